import { InputBodyError } from "../errors/built_in.ts";
import { standardOf } from "../internal/standard_schema.ts";
import { type Bytes, limitOf, readBody, type ReadOptions } from "./body.ts";
import { decodeBody } from "./charset.ts";
import { makeSafe } from "./fields/text.ts";
import { essenceOf, isCompressed, parameterOf, wrongType } from "./media_type.ts";
import { MAX_DEPTH } from "./shapes/match.ts";
import { outputOf, runSchema, type StandardSchema } from "./validate.ts";

/** The settings of {@link readJson}. */
export interface ReadJsonOptions extends ReadOptions {
  /**
   * More content types to read as JSON, such as `"text/plain"`. `""` stands for a body without one.
   * A page of any site can send those two, with the user's cookies. Default: none.
   */
  types?: readonly string[];
}

/** No page can send one of these to another site without that site's consent. */
const JSON_TYPE = /^(?:application\/(?:json|csp-report)|text\/json|[\w.-]+\/[\w.+-]+\+json)$/;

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
  options?: ReadJsonOptions,
): Promise<Output>;
/** Reads a JSON body of any shape. */
export function readJson(
  request: Request,
  schema?: StandardSchema,
  options?: ReadJsonOptions,
): Promise<unknown>;
export async function readJson(
  request: Request,
  schema?: StandardSchema,
  options?: ReadJsonOptions,
): Promise<unknown> {
  if (schema !== undefined) standardOf(schema);
  const type = request.headers.get("content-type") ?? "";
  const types = options?.types;
  const isJson = (types !== undefined && isListed(type, types)) || type === "application/json" ||
    JSON_TYPE.test(essenceOf(type));
  if (!isJson && type !== "") throw wrongJsonType(type, types);

  // A client that sends no body sends no type either, and it is the body that it should hear of.
  const limit = limitOf(request, options);
  let bytes = await readBody(request, limit);
  if (!isJson && bytes.length > 0) throw wrongJsonType(type, types);

  let value: unknown;
  try {
    value = parse(bytes, type);
  } catch (error) {
    // Compressed bytes never parse, so plain requests are spared this look at their headers.
    if (!isCompressed(request)) return await explain(error, bytes, type);
    bytes = await (await import("./reading/decompress.ts")).decompress(request, bytes, limit);
    try {
      value = parse(bytes, type);
    } catch (error) {
      return await explain(error, bytes, type);
    }
  }
  if (schema === undefined) return value;
  const result = runSchema(schema, value);
  return outputOf("then" in result ? await result : result);
}

function isListed(type: string, types: readonly string[]): boolean {
  if (!Array.isArray(types) || types.some((each) => typeof each !== "string")) {
    throw new TypeError(`types is ${JSON.stringify(types)}; expected a list, as ["text/plain"]`);
  }
  return types.some((each) => essenceOf(each) === essenceOf(type));
}

function wrongJsonType(type: string, types: readonly string[] = []): Error {
  return wrongType(type, ["application/json", ...types.filter(Boolean)].join(" or "));
}

function parse(bytes: Bytes, type: string): unknown {
  const value: unknown = JSON.parse(decodeBody(bytes, parameterOf(type, "charset")));
  if (makeSafe(value)) return value;
  throw new InputBodyError(`the JSON is nested more than ${MAX_DEPTH} levels deep`);
}

/** The engines' own messages often give no position, and may quote a password beside the fault. */
async function explain(error: unknown, bytes: Bytes, type: string): Promise<never> {
  if (!(error instanceof SyntaxError)) throw error;
  const text = decodeBody(bytes, parameterOf(type, "charset"));
  if (text.trim() === "") throw new InputBodyError("the request body is empty; expected JSON");
  const { jsonFaultIn } = await import("./reading/json_fault.ts");
  throw new InputBodyError(`the request body is not valid JSON: ${jsonFaultIn(text)}`);
}
