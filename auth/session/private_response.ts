import { markPersonal, outermost } from "../../middleware/common/personal.ts";
import type { Context } from "../../router/types.ts";
import type { PendingHeaders } from "../../runtime/pending_headers.ts";

/** CDNs follow these in place of `Cache-Control`. */
const CDN_HEADERS = ["cdn-cache-control", "cloudflare-cdn-cache-control", "surrogate-control"];
const SHARING = /^(?:public|private|s-maxage|proxy-revalidate)\s*(?:=|$)/i;

/**
 * Keeps this request's response out of `cache`, proxies and CDNs. A browser may still cache it as
 * the handler says, but only for as long as its cookies stay the same.
 */
export function keepPrivate(ctx: Context): void {
  markPersonal(ctx);
  // It is done as the response leaves the router. Until then an outer middleware may replace the
  // response, or set a `Cache-Control` of its own.
  const { pending } = outermost(ctx);
  const addTo = pending.addTo.bind(pending);
  pending.addTo = (response) => {
    setPrivate(pending, response);
    return addTo(response);
  };
}

function setPrivate(pending: PendingHeaders, response: Response): void {
  const present = pending.get("cache-control") ?? response.headers.get("cache-control") ?? "";
  const kept = (present.match(/(?:[^,"]|"[^"]*")+/g) ?? [])
    .map((directive) => directive.trim())
    .filter((directive) => directive !== "" && !SHARING.test(directive));
  const isUnstored = kept.some((directive) => directive.toLowerCase() === "no-store");
  pending.set("cache-control", (isUnstored ? kept : ["private", ...kept]).join(", "));
  pending.vary("Cookie");
  for (const name of CDN_HEADERS) {
    if (pending.get(name) !== null || response.headers.has(name)) pending.set(name, "no-store");
  }
}
