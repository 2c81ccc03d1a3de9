// What a request asks of the cache, and which stored responses can answer it.
import { namesEventStream } from "../../internal/conditional.ts";
import { type Context, isPersonal } from "../../router/mod.ts";
import { type Directives, parseDirectives, parseSeconds } from "../common/directives.ts";
import { namesIn } from "./header_edits.ts";
import { type Audience, type CachePolicy, isWithin } from "./record.ts";

/** What a request asks of the cache. */
export interface RequestDirectives {
  readonly directives: Directives;
  readonly audience: Audience;
  /** Whether it wants an answer from the handler, whatever is stored. */
  readonly reload: boolean;
}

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
  const pending = ctx.responseHeaders;
  const directives = parseDirectives(pending.get("cache-control"));
  return isPersonal(ctx) || pending.has("set-cookie") || directives.has("private") ||
    directives.has("no-store") || directives.has("no-cache");
}

/** Whether this request may see a stored response, at any age. Its `vary` values have been matched. */
export function admits(policy: CachePolicy, asked: RequestDirectives, pending: Headers): boolean {
  return isWithin(asked.audience, policy.audience) &&
    namesIn(pending.get("vary")).every((name) => policy.vary.includes(name));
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
