import { joinVary } from "../../internal/responses.ts";
import type { ForwardOptions } from "./options.ts";

/** These describe one connection (RFC 9110, 7.6.1), as do those that `Connection` names. */
const HOP_BY_HOP = /^(?:connection|keep-alive|proxy-.*|te|trailer|transfer-encoding|upgrade)$/;

/** `fetch` sets or refuses these itself. CGI servers would take `Proxy` for their `HTTP_PROXY`. */
const NOT_PASSED = /^(?:host|content-length|expect|http2-settings|proxy)$/;

/** An upstream takes these for its proxy's word, so a client must not be able to write them. */
const PROXY_CLAIMS = new RegExp(`^(?:${
  [
    // Each proxy and CDN has its own names, such as `X-Vercel-Forwarded-For` and `Fly-Client-IP`.
    "forwarded(?:-(?:for|host|proto|port).*)?|x-forwarded(?:-.*)?|.*-forwarded-(?:for|host|proto|port|ssl)",
    "(?:.*-)?(?:client|real|connecting|connection|originating|remote|socket|proxyuser)-?ip(?:v6)?",
    "x-remote-addr|x-appengine-user-ip|cf-pseudo-ipv4|cloudfront-viewer-address|x-vercel-proxied-for",
    "x-envoy-(?:external-address|internal|original-.*)",
    "x-(?:original|rewrite)-ur[il]|x-original-(?:for|host|proto)",
    "x-(?:url-)?scheme|front-end-https|cf-visitor",
  ].join("|")
})$`);

/** A gateway must name itself (RFC 9110, 7.6.3). A `Request` does not tell its HTTP version. */
const VIA = "1.1 sluice";

/** A changeable copy of `headers`, without those that end at this hop. */
export function endToEnd(headers: Headers, alsoDrop?: (name: string) => boolean): Headers {
  const named = headers.get("connection")?.toLowerCase().split(/[\s,]+/);
  const kept = new Headers();
  headers.forEach((value, name) => {
    if (HOP_BY_HOP.test(name) || named?.includes(name) || alsoDrop?.(name)) return;
    kept.append(name, value);
  });
  return kept;
}

/** The headers of the request to the upstream, except for its length. */
export function upstreamHeaders(request: Request, options: ForwardOptions): Headers {
  // Many servers read `X_Forwarded_For` as `X-Forwarded-For`.
  const headers = endToEnd(
    request.headers,
    (name) => NOT_PASSED.test(name) || PROXY_CLAIMS.test(name.replaceAll("_", "-")),
  );
  headers.append("via", VIA);
  if (options.client !== undefined) {
    const { clientAddress, url } = options.client;
    if (clientAddress !== undefined) headers.set("x-forwarded-for", clientAddress);
    headers.set("x-forwarded-host", url.host);
    headers.set("x-forwarded-proto", url.protocol.startsWith("https") ? "https" : "http");
  }

  for (const [name, value] of ownHeaders(options)) {
    const lower = name.toLowerCase();
    if (value !== null && (HOP_BY_HOP.test(lower) || isOurs(lower))) {
      throw new TypeError(`forward headers has ${JSON.stringify(name)}, which forward sets itself`);
    }
    if (value === undefined) {
      throw new TypeError(`forward header ${name} is undefined; expected a string or null`);
    }
    if (lower.includes("-")) headers.delete(lower.replaceAll("-", "_"));
    if (value === null) headers.delete(name);
    else headers.set(name, value);
  }
  // `fetch` would decode a compressed body, so compressing it is work for nothing on both sides.
  headers.set("accept-encoding", "identity");
  return headers;
}

/**
 * The upstream's `Vary` speaks of the request that it got, and a cache on this side would look those
 * names up in the client's. This makes it true for that one.
 */
export function correctVary({ headers }: Response, options: ForwardOptions): void {
  const vary = headers.get("vary");
  if (vary === null) return;
  const own = new Map<string, string | null>(options.client ? [["x-forwarded-for", ""]] : []);
  for (const [name, value] of ownHeaders(options)) own.set(name.toLowerCase(), value);
  const values = vary.toLowerCase().split(/[\s,]+/).map((name) => own.get(name));
  if (values.some((value) => typeof value === "string")) headers.set("vary", "*");
  // A header that is removed for a guest may be set for a user.
  else if (values.includes(null)) headers.set("vary", joinVary(vary, "Authorization, Cookie"));
}

function ownHeaders({ headers = {} }: ForwardOptions): Iterable<[string, string | null]> {
  return Symbol.iterator in headers ? headers as Headers : Object.entries(headers);
}

function isOurs(name: string): boolean {
  return NOT_PASSED.test(name) || name === "accept-encoding";
}
