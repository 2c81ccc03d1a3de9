import { normalForm, searchOf } from "../../internal/url_path.ts";
import { internalContext } from "../../router/context.ts";
import type { Context } from "../../router/mod.ts";

/**
 * The URL that the client used, in one spelling of its path, so that every spelling is invalidated
 * together. A host or a query that an outer layer has rewritten counts, since the handler sees it.
 */
export function keyOf(request: Request, ctx: Context): string {
  // A context that a user's test has made by hand has no request.
  const sent = internalContext(ctx)?.requestState.request.url;
  const { protocol, host, pathname } = sent === undefined ? new URL(request.url) : ctx.url;
  const given = originOf(request.url);
  const origin = given === originOf(sent ?? request.url) ? `${protocol}//${host}` : given;
  return origin + normalForm(pathname) + searchOf(request.url);
}

/** The key of `location`, unless it has another host, whose pages are not this one's to drop. */
export function keysNear(key: string, location: string | null): string[] {
  if (location === null) return [];
  try {
    const { host, pathname, search } = new URL(location, key);
    return host === new URL(key).host ? [originOf(key) + normalForm(pathname) + search] : [];
  } catch {
    return [];
  }
}

function originOf(url: string): string {
  return /^[^/]*\/\/[^/?#]*/.exec(url)?.[0].toLowerCase() ?? "";
}
