import { normalForm, pathOf, searchOf } from "../../internal/url_path.ts";
import { type Context, requestVersions } from "../../router/mod.ts";

/** What selects the stored response for a request. */
export interface Target {
  /** The URL that the client used, in one spelling, so that all are invalidated together. */
  readonly url: string;
  /** The path that the handler gets, if `url` does not tell it. */
  readonly path: string | undefined;
  readonly headers: Headers;
}

/**
 * Stands for `Target.path` in a record's `vary`. It has the form of a header's name, since earlier
 * releases that share the store look it up as one.
 */
export const PATH = "sluice-path";

/** The router decodes these escapes, but to an upstream `a%2Bb` is not `a+b` (RFC 3986, 2.2). */
const ESCAPED_DELIMITER = /%(?:2[146-9a-c]|3[abd]|40)/i;

/** A host, a path or a query that an outer layer has rewritten counts, since the handler sees it. */
export function targetOf(request: Request, ctx: Context): Target {
  // A context that a user's test has made by hand knows no request.
  const [sent] = requestVersions(ctx);
  const { protocol, host, pathname } = sent === undefined ? new URL(request.url) : ctx.url;
  const given = originOf(request.url);
  const origin = given === originOf((sent ?? request).url) ? `${protocol}//${host}` : given;
  const path = pathOf(request.url);
  const isAsSent = (sent === undefined || normalForm(path) === ctx.path) &&
    !ESCAPED_DELIMITER.test(path);
  return {
    url: origin + normalForm(pathname) + searchOf(request.url),
    path: isAsSent ? undefined : path,
    headers: request.headers,
  };
}

/** The values that a request has for the names in `vary`. An absent one differs from an empty. */
export function variantOf(vary: readonly string[], { path, headers }: Target): string {
  // In a list, so that no header's value can pass for the path.
  return JSON.stringify(vary.map((name) => name === PATH ? [path] : headers.get(name)));
}

/** The key of the URL that an outer layer has rewritten the request to, if it has. */
export function rewrittenKeys({ url, path }: Target, ctx: Context): string[] {
  if (path === undefined) return [];
  const whole = pathOf(url);
  const mountPrefix = whole.endsWith(ctx.path) ? whole.slice(0, -ctx.path.length) : whole;
  return [originOf(url) + mountPrefix + normalForm(path) + searchOf(url)];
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

/** The scheme and the host of a URL, in lower case. */
export function originOf(url: string): string {
  return /^[^/]*\/\/[^/?#]*/.exec(url)?.[0].toLowerCase() ?? "";
}
