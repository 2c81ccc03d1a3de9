import { instancesOf, type Node } from "../../http/shapes/shape.ts";
import { KEEPS_TYPE } from "../../http/shapes/valibot.ts";
import type { JsonSchema } from "../open_api/json_schema.ts";
import type { Adapter } from "./adapter.ts";
import { patternFor } from "./pattern.ts";
import { outgoingByCopy } from "./plain.ts";
import { type Medium, standIn } from "./wire.ts";

export const valibotAdapter: Adapter = {
  outgoing: outgoingByCopy,
  jsonSchemaOptions,
  advice: "a Valibot schema must be wrapped in toStandardJsonSchema() of @valibot/to-json-schema",
};

function jsonSchemaOptions(medium: Medium): Node {
  return {
    overrideSchema: ({ valibotSchema: node, errors }: Node): JsonSchema | undefined =>
      errors &&
      standIn(node.type === "instance" ? instancesOf(node.class).kind : node.type, medium),
    overrideAction(
      { valibotAction: { kind, type, requirement }, jsonSchema, errors }: Node,
    ): object | undefined {
      if (errors === undefined) return undefined;
      if (type === "regex") {
        return { ...jsonSchema, pattern: patternFor(requirement.source, requirement.flags) };
      }
      // A check that cannot be written down still runs. The document just allows more.
      if (kind !== "transformation" || medium !== "response" || KEEPS_TYPE.test(type)) {
        return jsonSchema;
      }
      const made = /^to_(string|number|boolean|date|bigint)$/.exec(type)?.[1];
      return made === undefined ? undefined : standIn(made, medium) ?? { type: made };
    },
  };
}
