// Lint rules that hold the page's scripts to the oldest browsers, by MDN's tables.
// TypeScript tells whose member a name is, so `list.at` is told from a plot's own `at`.

import { createRequire } from "node:module";
import ts from "typescript";

const tables = createRequire(import.meta.url)("@mdn/browser-compat-data");

/** As docs/how-to/field-page.md names them. WeChat on Android is a web view. */
const OLDEST = { chrome: 86, webview_android: 86, firefox: 98, safari: 15.4, safari_ios: 15.4 };
/** What api/web/lib/old_browsers.js supplies. */
const SUPPLIED = ["Array.at", "Object.hasOwn", "structuredClone"];

/** The parts of ES2022 that they cannot parse. `ecmaVersion` refuses all later syntax. */
const LOOKBEHIND = String.raw`/\(\?<[=!]/`;
export const NEW_SYNTAX = [
  `Literal[raw=${LOOKBEHIND}]`,
  `TemplateElement[value.raw=${LOOKBEHIND}]`,
  "Literal[regex.flags=/[dv]/]",
  "[callee.name='RegExp'][arguments.1.value=/[dv]/]",
  "StaticBlock",
  "BinaryExpression > PrivateIdentifier",
  ":matches(AwaitExpression, ForOfStatement[await=true]):not(:function *)",
  ":matches(ImportSpecifier, ExportSpecifier) > Literal",
].map((selector) => ({ selector, message: "The oldest supported browsers cannot load this." }));

function listLacking(feature) {
  const has = (browser) => (entry) =>
    !(entry.flags || entry.prefix || entry.alternative_name) &&
    parseFloat(String(entry.version_added).replace("≤", "")) <= OLDEST[browser] &&
    !(parseFloat(entry.version_removed) <= OLDEST[browser]);
  const support = feature.__compat?.support;
  return Object.keys(OLDEST)
    .filter((browser) => support?.[browser] && ![support[browser]].flat().some(has(browser)))
    .map((browser) => `${browser} ${OLDEST[browser]}`);
}

/** The browsers that lack a feature, by a name such as "structuredClone" or "Array.at". */
const lacking = new Map();
const { builtins } = tables.javascript;
for (const [owner, feature] of Object.entries({ ...tables.api, ...builtins })) {
  lacking.set(owner, listLacking(feature));
  // A class that is lacking is reported where it is first reached, and not at each member.
  for (const [member, each] of lacking.get(owner).length ? [] : Object.entries(feature)) {
    const name = member.replace(/^(.*)_event$/, "on$1");
    if (listLacking(each).length) lacking.set(`${owner}.${name}`, listLacking(each));
  }
}
SUPPLIED.forEach((name) => lacking.delete(name));
const newMembers = new Set([...lacking.keys()].map((name) => name.split(/[._]/)[1]));

let program = null;
function loadProgram() {
  const { config } = ts.readConfigFile("tsconfig.json", ts.sys.readFile);
  const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, process.cwd());
  return ts.createProgram(fileNames, options);
}

/** The names that MDN may list a type's members under: its own, and those of its bases. */
function listOwners(checker, given) {
  const type = checker.getApparentType(given);
  const parts = type.types ?? (type.target ?? type).getBaseTypes() ?? [];
  const name = (type.symbol?.name ?? "")
    .replace(/^Readonly|Constructor$/g, "")
    .replace(/^\w+\d(Clamped)?Array$/, "TypedArray");
  return [name, ...parts.flatMap((part) => listOwners(checker, part))];
}

function checkFeatures(context) {
  const { sourceCode } = context;
  function check(at, names) {
    const name = names.find((each) => lacking.get(each)?.length);
    if (!name) return;
    const message = `${name} is not in ${lacking.get(name).join(", ")}. Do without, or use "?.".`;
    context.report({ loc: sourceCode.getLocFromIndex(at), message });
  }
  function checkMembers(node) {
    ts.forEachChild(node, checkMembers);
    if (!ts.isPropertyAccessExpression(node) || !newMembers.has(node.name.text)) return;
    if (node.parent.questionDotToken && node.parent.expression === node) return;
    const checker = program.getTypeChecker();
    const owners = listOwners(checker, checker.getTypeAtLocation(node.expression));
    const [written, member] = [node.expression.getText(), node.name.text];
    const names = [written, ...owners].map((owner) => `${owner}.${member}`);
    check(node.name.getStart(), [...names, `${written}.${member}_static`]);
  }
  return {
    Program(node) {
      (program ??= loadProgram()).getTypeChecker(); // this also gives each node its parent
      checkMembers(program.getSourceFile(context.filename));
      const { variables, through } = sourceCode.getScope(node);
      for (const { identifier } of [...through, ...variables.flatMap((each) => each.references)])
        check(identifier.range[0], [identifier.name, `Window.${identifier.name}`]);
    },
  };
}

export const browsers = { rules: { features: { create: checkFeatures } } };
