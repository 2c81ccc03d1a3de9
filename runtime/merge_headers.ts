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
