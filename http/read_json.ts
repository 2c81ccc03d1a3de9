import { InputBodyError } from "../errors/built_in.ts";
import { limitOf, readBody, type ReadOptions } from "./body.ts";
import { decodeBody } from "./charset.ts";
import { essenceOf, parameterOf, refuseEncoded, wrongType } from "./media_type.ts";
import { outputOf, standardOf, type StandardSchema } from "./validate.ts";

/** Schemas and `JSON.stringify` recurse, so a deeper value could overflow the stack. */
const MAX_DEPTH = 64;
const JSON_TYPE = /^(?:application\/json|[\w.-]+\/[\w.+-]+\+json)$/;

/**
 * Reads a JSON body and, given a Standard Schema, validates it. It throws a 400 for empty or
 * malformed JSON, a 413 over the limit, a 415 for another content type and a 422 for issues.
 * The body can be read this way any number of times.
 *
 * ```ts
 * import { readJson } from "@sluice/http/http";
 * import { z } from "zod";
 *
 * const request = new Request("http://localhost/users", {
 *   method: "POST",
 *   headers: { "content-type": "application/json" },
 *   body: '{"name":"Ada"}',
 * });
 * const { name } = await readJson(request, z.object({ name: z.string() })); // "Ada"
 * ```
 */
export function readJson<Output>(
  request: Request,
  schema: StandardSchema<Output>,
  options?: ReadOptions,
): Promise<Output>;
/** Reads a JSON body of any shape. */
export function readJson(
  request: Request,
  schema?: StandardSchema,
  options?: ReadOptions,
): Promise<unknown>;
export async function readJson(
  request: Request,
  schema?: StandardSchema,
  options?: ReadOptions,
): Promise<unknown> {
  const standard = schema === undefined ? undefined : standardOf(schema);
  const type = request.headers.get("content-type") ?? "";
  const isJson = type === "application/json" || JSON_TYPE.test(essenceOf(type));
  if (!isJson && type !== "") throw wrongType(type, "application/json");

  // A client that sends no body sends no type either, and it is the body that it should hear of.
  const bytes = await readBody(request, limitOf(request, options));
  if (!isJson && bytes.length > 0) throw wrongType(type, "application/json");

  let value: unknown;
  try {
    value = parse(decodeBody(bytes, parameterOf(type, "charset")));
  } catch (error) {
    // Compressed bytes never parse, so good requests are spared this look at their headers.
    refuseEncoded(request);
    throw error;
  }
  if (standard === undefined) return value;
  const result = standard.validate(value);
  return outputOf("then" in result ? await result : result);
}

function parse(text: string): unknown {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    if (text.trim() === "") throw new InputBodyError("the request body is empty; expected JSON");
    // Some of the engine's messages quote the text round the fault, which may be a password.
    const reason = (error as Error).message.replace(/, (?:\.\.\.)?".*$/s, "");
    throw new InputBodyError(
      `the request body is not valid JSON${reason.startsWith('"') ? "" : `: ${reason}`}`,
    );
  }
  makeSafe(value, 1);
  return value;
}

/** Checks the depth, and drops `__proto__`, which a later copy or merge would take for a prototype. */
function makeSafe(value: unknown, depth: number): void {
  if (typeof value !== "object" || value === null) return;
  if (depth > MAX_DEPTH) {
    throw new InputBodyError(`the JSON is nested more than ${MAX_DEPTH} levels deep`);
  }
  if (Array.isArray(value)) {
    for (const item of value) makeSafe(item, depth + 1);
    return;
  }
  for (const key in value) {
    if (key === "__proto__") Reflect.deleteProperty(value, key);
    else if (Object.hasOwn(value, key)) makeSafe(value[key as keyof object], depth + 1);
  }
}
