// What a request asks of the cache, and which stored responses can answer it.
import { type HeaderReader, namesEventStream } from "../../internal/conditional.ts";
import { type Context, getResponseHeader, isPersonal, requestVersions } from "../../router/mod.ts";
import { type Directives, parseDirectives, parseSeconds } from "../common/directives.ts";
import { namesIn } from "./header_edits.ts";
import { PATH, type Target } from "./keys.ts";
import { CONTROLS } from "./policy.ts";
import { type Audience, type CachePolicy, isWithin } from "./record.ts";

/** What a request asks of the cache. */
export interface RequestDirectives {
  readonly directives: Directives;
  readonly audience: Audience;
  /** Whether it wants an answer from the handler, whatever is stored. */
  readonly reload: boolean;
}

const OF_CACHING = /^(?:if-none-match|if-modified-since|cache-control|pragma)$/;

/** The request's directives, or `undefined` if the cache is to stay out of it. */
export function requestDirectivesOf(headers: Headers, ctx: Context): RequestDirectives | undefined {
  const control = headers.get("cache-control");
  const directives = parseDirectives(control ?? headers.get("pragma"));
  const staysOut = directives.has("no-store") ||
    headers.has("range") || headers.has("if-match") || headers.has("if-unmodified-since") ||
    /websocket/i.test(headers.get("upgrade") ?? "") || namesEventStream(headers.get("accept")) ||
    isForOneClient(ctx);
  if (staysOut) return undefined;
  const audience = headers.has("authorization")
    ? "authorization"
    : headers.has("cookie")
    ? "cookie"
    : "anonymous";
  const reload = directives.has("no-cache") || parseSeconds(directives.get("max-age")) === 0;
  return { directives, audience, reload };
}

/** Whether an outer layer has said that the answer to this request is for one client. */
export function isForOneClient(ctx: Context): boolean {
  // An outer router's blanket header would hide this one's own.
  return isPersonal(ctx) || saysForOneClient((name) => ctx.responseHeaders.get(name)) ||
    saysForOneClient((name) => getResponseHeader(ctx, name));
}

/** Whether headers say so. */
export function saysForOneClient(header: HeaderReader): boolean {
  return header("set-cookie") !== null || CONTROLS.some((name) => {
    const directives = parseDirectives(header(name));
    return directives.has("private") || directives.has("no-store") || directives.has("no-cache");
  });
}

/** Whether this request may see a stored response, at any age. Its `vary` values have been matched. */
export function admits(
  { audience, vary }: CachePolicy,
  asked: RequestDirectives,
  { path, headers }: Target,
  ctx: Context,
): boolean {
  if (!isWithin(asked.audience, audience)) return false;
  if (path !== undefined && !vary.includes(PATH)) return false;
  // A header that an outer layer varies by, and has removed, would make its user pass for a guest.
  return namesIn(getResponseHeader(ctx, "vary")).every((name) =>
    vary.includes(name) && (headers.has(name) || !requestVersions(ctx)[0]?.headers.has(name))
  );
}

/** The names of a request's headers and cookies, any of which may be credentials. */
export function namesOf(headers: Headers): string[] {
  const cookies = headers.get("cookie")?.match(/(?<=^|; ?)[^;=\s]+=/g) ?? [];
  return [...headers.keys(), ...cookies].filter((name) => !OF_CACHING.test(name));
}

/** Whether a stored response is fresh enough to answer without the handler. */
export function isFresh(policy: CachePolicy, { reload, directives }: RequestDirectives): boolean {
  const age = ageOf(policy);
  return !reload && age + (parseSeconds(directives.get("min-fresh")) ?? 0) < policy.lifetime &&
    age <= (parseSeconds(directives.get("max-age")) ?? Infinity);
}

/** Whether it may answer while it is being revalidated (RFC 5861, 3). */
export function servesWhileRevalidating(
  policy: CachePolicy,
  { reload, directives }: RequestDirectives,
): boolean {
  if (reload || directives.has("max-age") || directives.has("min-fresh")) return false;
  return isInWindow(policy, policy.whileRevalidating);
}

/**
 * Whether it may stand in for an error (RFC 5861, 4). A browser's reload sends `max-age=0`, and its
 * user would rather have the page than the error; `no-cache` is a firm no.
 */
export function servesOnError(policy: CachePolicy, { directives }: RequestDirectives): boolean {
  return !directives.has("no-cache") && isInWindow(policy, policy.ifError);
}

/** The age of a stored response. The instance that stored it may have a clock that is ahead. */
export function ageOf({ bornAt }: CachePolicy): number {
  return Math.max(Date.now() - bornAt, 0);
}

function isInWindow(policy: CachePolicy, window = 0): boolean {
  return window > 0 && ageOf(policy) < policy.lifetime + window;
}
