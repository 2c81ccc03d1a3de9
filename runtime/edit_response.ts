import { hasBody } from "./deno_fields.ts";

// Deno's global `Response` is a getter, so V8 can inline a test only against a copy of it.
const FirstResponse = Response;

/** `value instanceof Response`, but quicker. */
export function isResponse(value: unknown): value is Response {
  // Some Node.js servers replace the global when they start.
  return value instanceof FirstResponse ||
    (!(value instanceof Promise) && value instanceof Response);
}

/** `response` with `extra` added. Cookies and `Vary` add up; any other header is replaced. */
export function mergeHeaders(response: Response, extra: Headers): Response {
  let target = changeable(response);
  try {
    addHeaders(target.headers, extra);
  } catch {
    // Fetched responses are immutable, and only a failed write shows it.
    target = withBody(response, response.body);
    addHeaders(target.headers, extra);
  }
  return target;
}

/** `response`, or a copy if it may be a constant that all requests share. */
export function changeable(response: Response): Response {
  // Deno puts off building a text body until `headers` is read.
  response.headers;
  // A response with a body is sent once, so it is ours to change.
  return hasBody(response) || response.status === 101 ? response : withBody(response, null);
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

function addHeaders(headers: Headers, extra: Headers): void {
  // Deno's iterator sorts the headers again at every step, and `forEach` only once.
  extra.forEach((value, name) => {
    if (name === "set-cookie") headers.append(name, value);
    else if (name === "vary") headers.set(name, joinVary(headers.get(name), value));
    else headers.set(name, value);
  });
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
  return withBody(response, streamOf(null));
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
