import { BadRequestError } from "../errors/built_in.ts";
import { decoderFor } from "./charset.ts";
import { groupFields, parseUrlEncoded, validateFields } from "./fields.ts";
import { standardOf, type StandardSchema } from "./validate.ts";

/**
 * Validates the query string against a Standard Schema. Values are text, and a repeated name has a
 * list; where the schema expects an array, a single value becomes a list of one. Issues are a 422.
 *
 * ```ts
 * import { readQuery } from "@sluice/http/http";
 * import { z } from "zod";
 *
 * const Search = z.object({ page: z.coerce.number().default(1), tag: z.array(z.string()) });
 * await readQuery(new Request("http://localhost/?tag=a"), Search); // { page: 1, tag: ["a"] }
 * ```
 */
export async function readQuery<Output>(
  request: Request,
  schema: StandardSchema<Output>,
): Promise<Output> {
  standardOf(schema);
  return await validateFields(queryFields(request), schema);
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
