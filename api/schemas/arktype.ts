import { standardIn } from "../../contract/endpoint.ts";
import type { Schema } from "../../contract/types.ts";
import { jsonSchemaShape } from "../../http/shapes/json_schema.ts";
import { instancesOf, lazily, type Node } from "../../http/shapes/shape.ts";
import { shapeOf } from "../../http/shapes/shape_of.ts";
import { whenReady } from "../../internal/when_ready.ts";
import type { JsonSchema } from "../open_api/json_schema.ts";
import type { Adapter, Validate } from "./adapter.ts";
import { patternFor } from "./pattern.ts";
import { plainCopy } from "./plain.ts";
import { type Medium, standIn } from "./wire.ts";

export const arkTypeAdapter: Adapter = { outgoing, transforms, jsonSchemaOptions };

/** ArkType gives back the object that it got, or a clone of the same class with all its keys. */
function outgoing(schema: Schema & Node): Validate {
  const standard = standardIn(schema.onDeepUndeclaredKey?.("delete") ?? schema);
  const input = shapeOf(schema);
  const validate: Validate = (value) => standard.validate(plainCopy(value, input()));
  if (!transforms(schema)) return validate;
  const output = lazily(() => jsonSchemaShape(schema, "output")());
  return (value) =>
    whenReady(
      validate(value),
      (result) => result.issues ? result : { value: plainCopy(result.value, output()) },
    );
}

function transforms(schema: Node): boolean {
  return JSON.stringify(schema.json).includes('"morphs":');
}

function jsonSchemaOptions(medium: Medium): Node {
  const demand = (type: string, shown: string): JsonSchema => {
    const schema = standIn(type, medium);
    if (schema !== undefined) return schema;
    throw new TypeError(`${shown} cannot be represented in JSON Schema`);
  };
  return {
    fallback: {
      default: ({ base }: Node): JsonSchema => base,
      defaultValue: (): undefined => undefined,
      date: ({ base }: Node): JsonSchema => ({ ...base, ...demand("date", "Date") }),
      domain: ({ base, domain }: Node): JsonSchema => ({ ...base, ...demand(domain, domain) }),
      unit: ({ unit }: Node): JsonSchema => demand(typeof unit, String(unit)),
      proto: ({ base, proto }: Node): JsonSchema => (
        { ...base, ...demand(instancesOf(proto).kind, proto.name) }
      ),
      patternFlags: ({ base, pattern, flags }: Node): JsonSchema => (
        { pattern: patternFor(pattern, flags), ...base }
      ),
    },
  };
}
