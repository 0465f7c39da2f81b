// Writes the HTTP API's OpenAPI schema as types, for tsc to check the page against.
// openapi-typescript needs TypeScript 5. The check itself uses 7, which is many times quicker.

import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import openapiTS, { astToString } from "openapi-typescript";

const PYTHON = join(".venv", process.platform === "win32" ? "Scripts/python.exe" : "bin/python");
const PRINT_SCHEMA = `import json
from api.http.app import create_app
print(json.dumps(create_app(None, None).openapi()))`;
const FOLDER = ".types_cache";

async function write(name, schema, options, ending = "") {
  const types = astToString(await openapiTS(schema, options));
  writeFileSync(join(FOLDER, name), types + ending);
}

/** A request may leave out a field that has a default. An answer states every field. */
function requireAllFields(schema) {
  const whole = structuredClone(schema);
  for (const model of Object.values(whole.components.schemas)) {
    if (model.properties) model.required = Object.keys(model.properties);
  }
  return whole;
}

/** Makes `Api.Session` and the like known everywhere. */
function nameModels({ components }) {
  const name = (model) => `type ${model.replace(/\W/g, "_")} = components["schemas"]["${model}"];`;
  const names = Object.keys(components.schemas).map(name);
  return `declare global { namespace Api {\n${names.join("\n")}\n} }\n`;
}

const schema = JSON.parse(execFileSync(PYTHON, ["-c", PRINT_SCHEMA], { maxBuffer: Infinity }));
mkdirSync(FOLDER, { recursive: true });
await write("answers.d.ts", requireAllFields(schema), {}, nameModels(schema));
await write("requests.d.ts", schema, { defaultNonNullable: false });
