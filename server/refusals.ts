import { renderRefusal } from "../errors/transport/refusal.ts";
import type { AnyErrorFormat } from "../errors/transport/render.ts";

/**
 * The answer during a stop. It is a 503, except for an `EventSource`: that gives up for good on any
 * status but 200, and tries again after a stream that ends.
 */
export function refuseWhileClosing(request: Request, format: AnyErrorFormat): Response {
  const { method, headers } = request;
  if (
    method === "GET" && /^\s*text\/event-stream\s*(?:$|[;,])/i.test(headers.get("accept") ?? "")
  ) {
    return forAnyPage(request, ": the server is shutting down\n\n", {
      "content-type": "text/event-stream",
    });
  }
  // Some browsers ask before they send `Last-Event-ID` to another origin.
  const asked = headers.get("access-control-request-headers") ?? "";
  if (method === "OPTIONS" && /^(?:cache-control,\s*)?last-event-id$/i.test(asked)) {
    return forAnyPage(request, null, {
      "access-control-allow-headers": asked,
      "access-control-max-age": "0",
    });
  }
  return renderRefusal(503, "the server is shutting down", format, { "retry-after": "1" });
}

/** A failed CORS check ends an `EventSource` too, and these answers hold nothing to protect. */
function forAnyPage(request: Request, body: string | null, own: Record<string, string>): Response {
  const origin = request.headers.get("origin");
  const cors = origin &&
    { "access-control-allow-origin": origin, "access-control-allow-credentials": "true" };
  const headers = { ...own, ...cors, "cache-control": "no-store" };
  return new Response(body, { headers });
}

const AUTHORITY = /^(?:\[[\da-f:.]+\]|[\w.~!$&'()*+,;=%-]+)(?::\d*)?$/i;
const ORIGIN = /^[a-z][a-z+]*:\/\/([^/]*)\//i;

/**
 * Makes a test of whether a request names a valid host. `request.url` is the raw Host header
 * joined to the raw target, so `Host: a/admin?` would change the path that is routed.
 */
export function createHostCheck(): (url: string, host: string | null) => boolean {
  // Nearly every request names the same host as the one before it.
  let knownHost: string | null | undefined;
  let knownOrigin = "";
  return (url, host) => {
    if (host === knownHost && url.startsWith(knownOrigin)) return true;

    // HTTP/2 and HTTP/1.0 may leave the header out, and a target may be a whole URL of its own.
    const [origin, authority] = ORIGIN.exec(url) ?? ORIGIN.exec(`${url}/`) ?? [];
    if (origin === undefined || !isAuthority(authority)) return false;
    if (host !== null && !isAuthority(host)) return false;
    knownHost = host;
    knownOrigin = origin;
    return true;
  };
}

function isAuthority(text: string): boolean {
  return AUTHORITY.test(text) && URL.canParse(`http://${text}`);
}
