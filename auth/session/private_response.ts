import { joinVary } from "../../internal/responses.ts";

/** CDNs follow these in place of `Cache-Control`. */
const CDN_HEADERS = ["cdn-cache-control", "cloudflare-cdn-cache-control", "surrogate-control"];
const SHARING = /^(?:public|private|s-maxage|proxy-revalidate)\s*(?:=|$)/i;

/**
 * Keeps a response out of proxies and CDNs. A browser may still cache it as the handler says, but
 * only for as long as its cookies stay the same.
 */
export function keepPrivate({ headers }: Response): void {
  const kept = (headers.get("cache-control")?.match(/(?:[^,"]|"[^"]*")+/g) ?? [])
    .map((directive) => directive.trim())
    .filter((directive) => directive !== "" && !SHARING.test(directive));
  const isUnstored = kept.some((directive) => directive.toLowerCase() === "no-store");
  headers.set("cache-control", (isUnstored ? kept : ["private", ...kept]).join(", "));
  headers.set("vary", joinVary(headers.get("vary"), "Cookie"));
  for (const name of CDN_HEADERS) if (headers.has(name)) headers.set(name, "no-store");
}
