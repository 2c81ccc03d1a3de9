import { discard, joinVary, withBody } from "../internal/responses.ts";
import { host } from "./current.ts";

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
  // A response with a body is sent once, so it is ours to change.
  return host.shortcuts.hasBody(response) || response.status === 101
    ? response
    : withBody(response, null);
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
  if (host.shortcuts.headerListOf(target) !== undefined) return target;
  try {
    target.headers.delete("x-sluice-probe");
    return target;
  } catch {
    return withBody(response, response.body);
  }
}

/** The answer to a HEAD request. Deno would send the body over HTTP/2, and clients fail on that. */
export function withoutBody(response: Response): Response {
  discard(response);
  return withBody(response, null);
}

/** Tells an HTTP/1.1 client not to send its next request down this connection. */
export function lastOnConnection(response: Response): Response {
  return mergeHeaders(response, new Headers({ connection: "close" }));
}
