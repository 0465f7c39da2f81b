import css from "@eslint/css";
import js from "@eslint/js";
import globals from "globals";
import { NEW_SYNTAX, browsers } from "./.ci/browser-rules.js";

const asText = "Users' text must stay text: build elements with h().";
const TYPE_ESCAPES = ["@ts-ignore", "@ts-nocheck", "@ts-expect-error", "{any}", "{*}"];
const byKind = "Decide on the kind of a message, not on its code: see live/kinds.js.";

const ONLY_LOOKS = ["accent-color", "scrollbar-width", "text-size-adjust"]; // may be ignored
// What every browser had by 2020, and what the oldest supported ones have besides.
const STYLES = {
  available: 2020,
  allowSelectors: ["backdrop", "focus-visible"],
  allowProperties: ["outline", "scroll-margin-top", "scroll-padding", ...ONLY_LOOKS],
  allowPropertyValues: { "overflow-wrap": ["anywhere"] },
};

export default [
  {
    files: ["**/*.js"],
    plugins: { browsers },
    languageOptions: { ecmaVersion: 2022, globals: globals.browser },
    rules: {
      ...js.configs.recommended.rules,
      "browsers/features": "error",
      eqeqeq: ["error", "always", { null: "ignore" }],
      "max-lines": ["error", { max: 260, skipComments: true }],
      "no-console": "error",
      "no-eval": "error",
      "no-shadow": "error",
      "no-var": "error",
      "no-warning-comments": ["error", { terms: TYPE_ESCAPES, location: "anywhere" }],
      "prefer-const": "error",
      "no-restricted-syntax": [
        "error",
        ...NEW_SYNTAX,
        ...["MemberExpression[property.name='code']", "ObjectPattern > [key.name='code']"].map(
          (selector) => ({ selector, message: byKind }),
        ),
      ],
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({
          property,
          message: asText,
        })),
      ],
    },
  },
  { files: ["api/web/live/kinds.js"], rules: { "no-restricted-syntax": ["error", ...NEW_SYNTAX] } },
  {
    files: ["**/*.css"],
    language: "css/css",
    plugins: { css },
    rules: { "css/use-baseline": ["error", STYLES] },
  },
];
