import type { StandardSchemaV1 } from "@standard-schema/spec";
import { explain } from "../../http/fields/explain.ts";
import { needsReviving, revive } from "../../http/fields/revive.ts";
import { fits } from "../../http/shapes/match.ts";
import { anywhere } from "../../http/shapes/shape.ts";
import { shapeOf } from "../../http/shapes/shape_of.ts";
import { runSchema, type StandardSchema } from "../../http/validate.ts";
import { whenReady } from "../../internal/when_ready.ts";

type Verdict = StandardSchemaV1.Result<unknown>;

/** Makes the function that validates parsed JSON, with the dates and bigints that its schema wants. */
export function jsonChecker(
  schema: StandardSchema,
): (value: unknown) => Verdict | Promise<Verdict> {
  const shape = shapeOf(schema);
  if (!anywhere(shape, needsReviving)) return (value) => runSchema(schema, value);
  return (value) => {
    const revived = revive(value, shape());
    return whenReady(runSchema(schema, revived), (verdict) => {
      if (!verdict.issues) return verdict;
      const failure = explain(verdict, revived, shape(), "json");
      if (revived === value || !fits(shape(), value)) return failure;
      // Another branch of a union may want the text.
      return whenReady(runSchema(schema, value), (asSent) => asSent.issues ? failure : asSent);
    });
  };
}
