import type { StandardSchemaV1 } from "@standard-schema/spec";
import { ValidationError } from "../errors/built_in.ts";
import { issuesOf, standardOf } from "../internal/standard_schema.ts";
import { isHeavy } from "./reading/weight.ts";
import { shapeOf } from "./shapes/shape_of.ts";

/** A schema of any library that follows Standard Schema, as Zod, Valibot and ArkType do. */
export interface StandardSchema<Output = unknown> {
  /** The interface that those libraries share. */
  readonly "~standard": {
    readonly validate: (value: unknown) => unknown;
    readonly types?: { readonly output: Output } | undefined;
  };
}

/**
 * Checks a value against a Standard Schema (Zod, Valibot, ArkType) and gives the schema's output.
 * A failure is a `ValidationError`: a 422 that lists `{ field, message }` for each issue.
 *
 * ```ts
 * import { validate } from "@sluice/http/http";
 * import { z } from "zod";
 *
 * const { id } = await validate({ id: "7" }, z.object({ id: z.coerce.number() })); // 7
 * ```
 */
export async function validate<Output>(
  value: unknown,
  schema: StandardSchema<Output>,
): Promise<Output> {
  return outputOf(await runSchema(schema, value));
}

/**
 * Runs a schema. Issues are returned, not thrown. A schema builds every issue before it answers,
 * which for a megabyte of `[{},{},…]` takes most of a gigabyte, so such a value is tried in pieces.
 */
export function runSchema<Output>(
  schema: StandardSchema<Output>,
  value: unknown,
): StandardSchemaV1.Result<Output> | Promise<StandardSchemaV1.Result<Output>> {
  const standard = standardOf(schema);
  if (!isHeavy(value, schema)) return standard.validate(value);
  return import("./reading/trial.ts").then(async ({ failInPieces }) =>
    await failInPieces(standard, value, shapeOf(schema)()) ?? standard.validate(value)
  );
}

/** The value of a result, or the 422 for its issues. */
export function outputOf<Output>(result: StandardSchemaV1.Result<Output>): Output {
  if (!result.issues) return result.value;
  throw new ValidationError("the input is not valid", { issues: issuesOf(result) });
}
