// Deno's global `Response` is a getter, so V8 can inline a test only against a copy of it.
const FirstResponse = Response;

/** `value instanceof Response`, but quicker. */
export function isResponse(value: unknown): value is Response {
  // Some Node.js servers replace the global when they start.
  return value instanceof FirstResponse ||
    (!(value instanceof Promise) && value instanceof Response);
}

/** A changeable response like `response`, with another body. */
export function withBody(response: Response, body: BodyInit | null): Response {
  const copy = new Response(body, response);
  // `fetch` decodes these, but leaves the headers that describe the encoded bytes.
  const encoding = response.url && copy.headers.get("content-encoding");
  if (encoding && /^(?:x-)?(?:gzip|br)$/i.test(encoding)) {
    copy.headers.delete("content-encoding");
    copy.headers.delete("content-length");
  }
  return copy;
}

/** The `Vary` header that has the names of both, each once. */
export function joinVary(present: string | null, added: string): string {
  if (present === null && !added.includes(",")) return added;
  const names = new Map<string, string>();
  for (const name of `${present ?? ""},${added}`.match(/[^\s,]+/g) ?? []) {
    if (!names.has(name.toLowerCase())) names.set(name.toLowerCase(), name);
  }
  return names.has("*") ? "*" : [...names.values()].join(", ");
}

/** A stream that gives `bytes`, if there are any, and ends. */
export function streamOf(bytes: Uint8Array | null): ReadableStream<Uint8Array> {
  return new ReadableStream({
    start(controller): void {
      if (bytes?.length) controller.enqueue(bytes);
      controller.close();
    },
  });
}

/** Releases whatever feeds a response that will not be sent. */
export function discard(response: Response): void {
  response.body?.cancel().catch(() => {});
}
