import js from "@eslint/js";
import globals from "globals";

const asText = "Users' text must stay text: build elements with h().";
const TYPE_ESCAPES = ["@ts-ignore", "@ts-nocheck", "@ts-expect-error", "{any}", "{*}"];
const byKind = "Decide on the kind of a message, not on its code: see live/kinds.js.";

export default [
  js.configs.recommended,
  {
    languageOptions: { ecmaVersion: 2022, globals: globals.browser },
    rules: {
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
  { files: ["api/web/live/kinds.js"], rules: { "no-restricted-syntax": "off" } },
];
