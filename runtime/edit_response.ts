import { discard, joinVary, streamOf, withBody } from "../internal/responses.ts";
import { hasBody } from "./deno_fields.ts";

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

/** Sets a header, by its name in lower case. Cookies and `Vary` add up. */
export function addHeader(headers: Headers, name: string, value: string): void {
  if (name === "set-cookie") headers.append(name, value);
  else if (name === "vary") headers.set(name, joinVary(headers.get(name), value));
  else headers.set(name, value);
}

function addHeaders(headers: Headers, extra: Headers): void {
  // Deno's iterator sorts the headers again at every step, and `forEach` only once.
  extra.forEach((value, name) => addHeader(headers, name, value));
}

/** `response`, or a copy if its headers must not or cannot be changed. */
export function editable(response: Response): Response {
  const target = changeable(response);
  try {
    target.headers.delete("x-sluice-probe");
    return target;
  } catch {
    return withBody(response, response.body);
  }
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

export { discard, isResponse } from "../internal/responses.ts";
