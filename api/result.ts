import { isSchema } from "../contract/endpoint.ts";
import type { Endpoint, Schema } from "../contract/types.ts";
import { json } from "../http/responses.ts";
import { isOpaqueObject } from "../http/shapes/match.ts";
import { anywhere, type Choice } from "../http/shapes/shape.ts";
import { shapeOf } from "../http/shapes/shape_of.ts";
import { isResponse } from "../internal/responses.ts";
import { pathOf } from "../internal/standard_schema.ts";
import { whenReady } from "../internal/when_ready.ts";
import { host } from "../runtime/current.ts";
import { adapterFor } from "./schemas/libraries.ts";
import { withoutBigInts } from "./schemas/wire.ts";
import type { StandardSchemaV1 } from "@standard-schema/spec";

/** A wrong list of a thousand items must not put a thousand lines in the log. */
const LOGGED_ISSUES = 5;

/** Makes the function that turns what a handler returned into the endpoint's response. */
export function resultWriter(
  { response, status, envelope }: Endpoint,
  name: string,
): (result: unknown) => Response | Promise<Response> {
  if (!isSchema(response)) {
    return (result) => {
      if (isResponse(result)) return result;
      if (response === undefined) return host.shortcuts.response(null, { status });
      throw new TypeError(`the handler ${name} must return a Response (got ${typeof result})`);
    };
  }
  const check = outputChecker(response, `the result of the handler ${name}`);
  // Without an init, the runtime builds a response faster.
  const init = status === 200 ? undefined : { status };
  const write = (data: unknown): Response =>
    envelope ? json(data, init) : host.shortcuts.jsonResponse(data ?? null, init);
  return (result) => isResponse(result) ? result : whenReady(check(result), write);
}

/**
 * Makes the function that passes an outgoing value through its schema, and gives what is ready for
 * `JSON.stringify`, or a promise of it. A wrong value is the service's own fault, so the error is
 * unclassified: it is logged, and clients see none of it.
 */
export function outputChecker(schema: Schema, subject: string): (value: unknown) => unknown {
  const adapter = adapterFor(schema);
  const validate = adapter.outgoing(schema);
  const needsSearch = adapter.transforms?.(schema) || anywhere(shapeOf(schema), mayHoldBigInt);
  function accept(result: StandardSchemaV1.Result<unknown>): unknown {
    if (!result.issues) return needsSearch ? withoutBigInts(result.value) : result.value;
    const issues = Array.from(result.issues).slice(0, LOGGED_ISSUES)
      .map((issue) => [pathOf(issue).join("."), issue.message].filter(Boolean).join(": "));
    throw new TypeError(`${subject} does not match its schema: ${issues.join("; ")}`);
  }
  return (value) => whenReady(validate(value), accept);
}

function mayHoldBigInt(choices: readonly Choice[]): boolean {
  return choices.some((choice) =>
    ["bigint", "any", "other"].includes(choice.kind) || isOpaqueObject(choice)
  );
}
