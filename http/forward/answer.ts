import { DependencyError } from "../../errors/built_in.ts";
import { discard } from "../../internal/responses.ts";
import { host } from "../../runtime/current.ts";
import { endToEnd } from "./headers.ts";

const WITHOUT_BODY = [204, 205, 304];

/** These are true of the encoded bytes alone. */
const OF_ENCODED_BYTES = [
  "content-encoding",
  "content-length",
  "content-digest",
  "content-md5",
  "repr-digest",
  "digest",
  "accept-ranges",
];

/** The upstream's response for the client: changeable, and with headers that fit its bytes. */
export function answerOf(response: Response, method: string, upstream: string): Response {
  const { status } = response;
  const refuse = (what: string): never => {
    discard(response);
    throw new DependencyError(`the upstream sent ${what}`, { context: { upstream } });
  };
  if (status < 200 || status > 599) refuse(`the status ${status}; expected one from 200 to 599`);

  // `Alt-Svc` names other ports of the upstream, which the client would try on this host.
  const headers = endToEnd(response.headers, (name) => name === "alt-svc");
  if (response.headers.has("transfer-encoding") || status === 204 || status === 205) {
    headers.delete("content-length");
  }

  const encoding = headers.get("content-encoding");
  // A response without a URL was made in this process, by a `fetch` option.
  if (encoding !== null && response.url !== "" && host.fetch.decodes(encoding)) {
    if (status === 206) refuse(`a range of a ${encoding} body, which this runtime cannot pass on`);
    for (const name of OF_ENCODED_BYTES) headers.delete(name);
    const tag = headers.get("etag");
    if (tag?.startsWith('"')) headers.set("etag", `W/${tag}`);
  }

  const hasBody = method !== "HEAD" && !WITHOUT_BODY.includes(status);
  if (!hasBody) discard(response);
  return new Response(hasBody ? response.body : null, { status, headers });
}
