import { BadRequestError } from "../errors/built_in.ts";
import { standardOf } from "../internal/standard_schema.ts";
import { decoderFor } from "./charset.ts";
import { groupFields, parseUrlEncoded } from "./fields.ts";
import { fieldReader } from "./fields/reader.ts";
import { outputOf, type StandardSchema } from "./validate.ts";

/**
 * Validates the query string against a Standard Schema. Each field is converted to the type that the
 * schema wants, such as a number, a date or a list. Issues are a 422.
 *
 * ```ts
 * import { readQuery } from "@sluice/http/http";
 * import { z } from "zod";
 *
 * const Search = z.object({ page: z.int().default(1), tag: z.array(z.string()) });
 * await readQuery(new Request("http://localhost/?tag=a"), Search); // { page: 1, tag: ["a"] }
 * ```
 */
export async function readQuery<Output>(
  request: Request,
  schema: StandardSchema<Output>,
): Promise<Output> {
  standardOf(schema);
  const read = fieldReader(schema, { source: "query", prefersText: true });
  return outputOf(await read(queryFields(request)));
}

/** The query's values by name, before any schema. A bad percent-escape is a 400. */
export function queryFields(request: Request): Record<string, string | string[]> {
  // Not `new URL`, which throws for some of the Host headers that a runtime lets through.
  const query = /^[^?#]*\?([^#]*)/.exec(request.url)?.[1] ?? "";
  const pairs = parseUrlEncoded(
    query,
    decoderFor(),
    (problem) => new BadRequestError(`the query parameter ${problem}`),
  );
  return groupFields(pairs);
}
