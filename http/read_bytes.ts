import { checkOptionNames } from "../internal/check_option.ts";
import { limitOf, readBody, type ReadOptions } from "./body.ts";

/**
 * Reads the body's exact bytes, of any content type, as a webhook's signature needs them. A
 * compressed body stays compressed. It throws a 413 over the limit. The body can be read again, by
 * this function, `readJson` or `readForm`.
 *
 * ```ts
 * import { readBytes, readJson } from "@sluice/http/http";
 *
 * const request = new Request("http://localhost/webhook", {
 *   method: "POST",
 *   headers: { "content-type": "application/json" },
 *   body: '{ "paid": true }',
 * });
 * await crypto.subtle.digest("SHA-256", await readBytes(request));
 * await readJson(request); // { paid: true }
 * ```
 */
export async function readBytes(
  request: Request,
  options: ReadOptions = {},
): Promise<Uint8Array<ArrayBuffer>> {
  checkOptionNames("readBytes", options, ["limit"]);
  // A copy, so that a caller who changes or transfers it does not change what the next one reads.
  return new Uint8Array(await readBody(request, limitOf(request, options)));
}
