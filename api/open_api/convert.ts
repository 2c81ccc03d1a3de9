import type { Schema } from "../../contract/types.ts";
import type { Node } from "../../http/shapes/shape.ts";
import { adapterFor } from "../schemas/libraries.ts";
import type { Medium } from "../schemas/wire.ts";
import { type JsonSchema, mapChildren } from "./json_schema.ts";

/** The JSON Schema of what travels, as JSON text. It throws an error that says what to change. */
export function toJsonText(schema: Schema, medium: Medium): string {
  const { vendor, jsonSchema } = schema["~standard"] as Node;
  const { advice, jsonSchemaOptions } = adapterFor(schema);
  if (jsonSchema === undefined) {
    throw new TypeError(
      advice ??
        `${vendor} gives no JSON Schema: expected a library that follows Standard JSON Schema`,
    );
  }
  const libraryOptions = jsonSchemaOptions?.(medium);
  const side = medium === "response" ? "output" : "input";
  const { $schema: _, ...converted } = jsonSchema[side]({
    target: "draft-2020-12",
    libraryOptions,
  });
  return JSON.stringify(
    medium === "response" ? opened(converted) : converted,
    (_key, value) => typeof value === "bigint" ? String(value) : value,
  );
}

/** A client that refused unknown fields would break when the service adds one to a response. */
function opened(schema: JsonSchema): JsonSchema {
  const copy = mapChildren(schema, opened);
  if (copy.additionalProperties === false) delete copy.additionalProperties;
  return copy;
}
