import { inside } from "../../router/context.ts";
import type { Context } from "../../router/types.ts";

/** CDNs follow these in place of `Cache-Control`. */
const CDN_HEADERS = ["cdn-cache-control", "cloudflare-cdn-cache-control", "surrogate-control"];
const SHARING = /^(?:public|private|s-maxage|proxy-revalidate)\s*(?:=|$)/i;

/**
 * Keeps a response out of proxies and CDNs. A browser may still cache it as the handler says, but
 * only for as long as its cookies stay the same.
 */
export function makePrivate(ctx: Context, response: Response): void {
  const { pending } = inside(ctx);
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
