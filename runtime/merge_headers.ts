import { hasBody } from "./deno_fields.ts";

/** `response` with `extra` added. Cookies and `Vary` add up; any other header is replaced. */
export function mergeHeaders(response: Response, extra: Headers): Response {
  // A response with a body is sent once, so it is ours to change. One without may be a constant
  // that all requests share.
  const { headers } = response;
  if (hasBody(response) || response.status === 101) {
    try {
      addHeaders(headers, extra);
      return response;
    } catch {
      // Fetched responses are immutable, and only a failed write shows it.
    }
  }
  const copy = withBody(response, response.body);
  addHeaders(copy.headers, extra);
  return copy;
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

function joinVary(present: string | null, added: string): string {
  if (present === null && !added.includes(",")) return added;
  const names = new Map<string, string>();
  for (const name of `${present ?? ""},${added}`.match(/[^\s,]+/g) ?? []) {
    if (!names.has(name.toLowerCase())) names.set(name.toLowerCase(), name);
  }
  return names.has("*") ? "*" : [...names.values()].join(", ");
}
