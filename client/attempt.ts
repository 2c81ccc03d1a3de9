import type { CallError } from "../contract/error_types.ts";
import { ClassifiedError } from "../errors/classified_error.ts";
import type { CallPromise } from "./types.ts";

/** @internal */
type Outcome<Data, Errors> =
  | { readonly data: Data; readonly error: undefined }
  | { readonly data: undefined; readonly error: CallError<Errors> };

/**
 * Gives a call's failure as a value. Its `code` is typed: the codes of the endpoint's `errors`, and
 * the built-in ones. A cancelled call and a mistake in the program still throw.
 *
 * ```ts
 * import { attempt, createClient } from "@sluice/http/client";
 * import { endpoint } from "@sluice/http/contract";
 * import { z } from "zod";
 *
 * const client = createClient({ motto: endpoint("GET /motto", { response: z.string() }) }, {
 *   fetch: () => new Response(null, { status: 404 }),
 * });
 *
 * const { data, error } = await attempt(client.motto());
 * console.log(error ? error.code : data.toUpperCase()); // NOT_FOUND
 * ```
 */
export async function attempt<Data, Errors extends readonly unknown[] = never>(
  call: CallPromise<Data, Errors>,
): Promise<Outcome<Data, Errors>> {
  if (typeof call?.then !== "function") {
    throw new TypeError("attempt takes the promise of a call, as in attempt(client.read({ … }))");
  }
  try {
    return { data: await call, error: undefined };
  } catch (error) {
    if (error instanceof ClassifiedError) {
      return { data: undefined, error: error as CallError };
    }
    throw error;
  }
}
