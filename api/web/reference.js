// The HTTP API's reference, drawn from /openapi.json.

import "./lib/old_browsers.js";
import { h, patch } from "./lib/dom.js";
import { sure } from "./lib/sure.js";

/**
 * The parts of a JSON schema that are shown, besides its limits.
 * @typedef {object} Schema
 * @property {string} [$ref]
 * @property {string} [type]
 * @property {string} [description]
 * @property {Schema[]} [anyOf]
 * @property {Schema[]} [oneOf]
 * @property {unknown} [const]
 * @property {unknown[]} [enum]
 * @property {Schema[]} [prefixItems]
 * @property {Schema} [items]
 * @property {Record<string, Schema>} [properties]
 * @property {Schema | boolean} [additionalProperties]
 * @property {string[]} [required]
 */

/** @typedef {Record<string, {schema?: Schema}>} Content */

/**
 * @typedef {object} Operation
 * @property {string[]} [tags]
 * @property {string} [description]
 * @property {{name: string, in: string, required: boolean, schema: Schema, description?: string}[]} [parameters]
 * @property {{content: Content}} [requestBody]
 * @property {Record<string, {content?: Content}>} responses
 */

/**
 * @typedef {object} Description
 * @property {{title: string, version: string}} info
 * @property {Record<string, Record<string, Operation>>} paths
 * @property {{schemas: Record<string, Schema>}} components
 */

const LIMITS = [
  "format",
  "minimum",
  "exclusiveMinimum",
  "maximum",
  "maxLength",
  "maxItems",
  "pattern",
  "default",
];

const prose = (text = "") =>
  text.split("\n\n").map(
    (paragraph) =>
      paragraph &&
      h(
        "p",
        paragraph.split("`").map((part, at) => (at % 2 ? h("code", part) : part)),
      ),
  );

/** @param {Child[]} parts @param {string} mark */
const joined = (parts, mark) => parts.flatMap((part, at) => (at ? [mark, part] : [part]));

/** @param {Schema} schema @returns {Child} */
function typeOf(schema = {}) {
  if (schema.$ref) {
    const name = schema.$ref.split("/").pop();
    return h("a", { href: `#${name}` }, name);
  }
  const alternatives = schema.anyOf ?? schema.oneOf;
  if (alternatives) return joined(alternatives.map(typeOf), " | ");
  if ("const" in schema) return JSON.stringify(schema.const);
  if (schema.enum) return schema.enum.map((each) => JSON.stringify(each)).join(" | ");
  if (schema.prefixItems) return ["[", joined(schema.prefixItems.map(typeOf), ", "), "]"];
  if (schema.type === "array") return ["list of (", typeOf(schema.items), ")"];
  const inner = schema.additionalProperties;
  return typeof inner === "object" ? ["map to (", typeOf(inner), ")"] : (schema.type ?? "any");
}

/** @param {Schema} schema */
function limitsOf(schema) {
  const merged = Object.assign({}, ...(schema.anyOf ?? []), schema);
  const stated = LIMITS.filter((key) => key in merged && merged[key] !== "");
  return stated.map((key) => `${key} ${JSON.stringify(merged[key])}`).join(", ");
}

/**
 * @param {string} name
 * @param {boolean | undefined} isRequired
 * @param {Schema} schema
 * @param {string} [description]
 */
const row = (name, isRequired, schema, description) =>
  h(
    "tr",
    h("th", h("code", name), isRequired && h("span.soft", " required")),
    h("td", h("code", typeOf(schema)), prose(description), h("p.soft", limitsOf(schema))),
  );

/** @param {string} name @param {Content} content */
const bodies = (name, content = {}) =>
  Object.entries(content).map(([type, { schema }]) =>
    h("tr", h("th", name), h("td", schema && h("code", typeOf(schema)), h("p.soft", type))),
  );

/** @param {Operation & {path: string, method: string}} operation */
function operation({ path, method, description, parameters = [], requestBody, responses }) {
  const successes = Object.entries(responses).filter(([status]) => status.startsWith("2"));
  return h(
    "details.card",
    h(
      "summary",
      h("b.method", { class: method }, method.toUpperCase()),
      h("div", h("code", path), prose(description).slice(0, 1)),
    ),
    prose(description).slice(1),
    h(
      "table",
      parameters.map((each) =>
        row(
          each.in === "query" ? `?${each.name}` : `{${each.name}}`,
          each.required,
          each.schema,
          each.description,
        ),
      ),
      bodies("Body", requestBody?.content),
      successes.map(([status, { content }]) =>
        content ? bodies(status, content) : h("tr", h("th", status), h("td", "No content")),
      ),
    ),
  );
}

/** @param {[string, Schema]} entry */
const model = ([name, schema]) =>
  h(
    "section.card",
    { id: name },
    h("h3", name),
    prose(schema.description),
    schema.properties
      ? h(
          "table",
          Object.entries(schema.properties).map(([key, each]) =>
            row(key, schema.required?.includes(key), each, each.description),
          ),
        )
      : h("code", typeOf(schema)),
  );

/** @param {Description} description */
function draw({ info, paths, components }) {
  const operations = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, each]) => ({
      path,
      method,
      tag: each.tags?.[0] ?? "other",
      ...each,
    })),
  );
  const tags = [...new Set(operations.map(({ tag }) => tag))].sort();

  patch(sure(document.getElementById("app")), [
    h(
      "div.stack",
      h("h1", `${info.title} ${info.version}: HTTP API`),
      h(
        "p",
        "Every refusal is a ",
        h("a", { href: "#Refusal" }, "Refusal"),
        ". Where the service has tokens, send ",
        h("code", "Authorization: Bearer TOKEN"),
        ".",
      ),
      h(
        "nav.actions",
        [...tags, "models"].map((tag) => h("a.button", { href: `#group-${tag}` }, tag)),
        h("a.button", { href: "/openapi.json" }, "openapi.json"),
        h("a.button", { href: "/" }, "field page"),
      ),
      tags.map((tag) => [
        h("h2", { id: `group-${tag}` }, tag),
        operations.filter((each) => each.tag === tag).map(operation),
      ]),
      h("h2", { id: "group-models" }, "models"),
      Object.entries(components.schemas).map(model),
    ),
  ]);
  document.getElementById(location.hash.slice(1))?.scrollIntoView();
}

fetch("/openapi.json").then(async (answer) => draw(await answer.json()));
