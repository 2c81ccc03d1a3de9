import { withBody } from "./merge_headers.ts";

/**
 * The answer to a HEAD request. Deno would send the body over HTTP/2, and clients fail on that.
 *
 * Over its HTTP/1.1 a null body claims `Content-Length: 0`, where an empty stream claims nothing.
 */
export function withoutBody(response: Response, onDenoSocket: boolean): Response {
  discard(response);
  const { status, headers } = response;
  const lengthUnknown = !headers.has("content-length") && ![101, 204, 205, 304].includes(status);
  if (!onDenoSocket || !lengthUnknown) return withBody(response, null);
  return withBody(response, new ReadableStream({ start: (controller) => controller.close() }));
}

/** Releases whatever feeds a response that will not be sent. */
export function discard(response: Response): void {
  response.body?.cancel().catch(() => {});
}
