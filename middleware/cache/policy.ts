import { isToken } from "../shared/set_up.ts";
// What RFC 9111 lets a shared cache store and reuse. Where it leaves a choice, this takes the one
// that cannot show a user's page to someone else.
import {
  type HeaderReader,
  namesEventStream,
  outgoing,
  parseDate,
} from "../../http/conditional.ts";
import { type Directives, parseDirectives, parseSeconds } from "../shared/directives.ts";
import { namesIn } from "./header_edits.ts";
import type { Audience, Terms } from "./record.ts";

/** What a request asks of the cache. */
export interface Wish {
  readonly directives: Directives;
  readonly audience: Audience;
  /** Whether it wants an answer from the handler, whatever is stored. */
  readonly reload: boolean;
}

/** The statuses that `ttl` applies to, and those that are also stored if they state a lifetime. */
const LASTING = [200, 203, 204, 300, 301, 308];
const STORABLE = [...LASTING, 302, 307, 404, 410];
const RANK: Readonly<Record<Audience, number>> = { anonymous: 0, cookie: 1, authorization: 2 };

/** The request's wish, or `undefined` if the cache is to stay out of it. */
export function wishOf(headers: Headers, pending: Headers): Wish | undefined {
  const control = headers.get("cache-control");
  const directives = parseDirectives(control ?? headers.get("pragma"));
  const staysOut = directives.has("no-store") ||
    headers.has("range") || headers.has("if-match") || headers.has("if-unmodified-since") ||
    /websocket/i.test(headers.get("upgrade") ?? "") || namesEventStream(headers.get("accept")) ||
    // An outer layer has already said that this answer is for one client.
    pending.has("set-cookie") || forbidsSharing(parseDirectives(pending.get("cache-control")));
  if (staysOut) return undefined;
  const audience = headers.has("authorization")
    ? "authorization"
    : headers.has("cookie")
    ? "cookie"
    : "anonymous";
  const reload = directives.has("no-cache") || parseSeconds(directives.get("max-age")) === 0;
  return { directives, audience, reload };
}

/** Whether a stored response may answer this request. Its `vary` values have been matched. */
export function satisfies(terms: Terms, wish: Wish, pending: Headers): boolean {
  const age = Date.now() - terms.bornAt;
  return !wish.reload && RANK[wish.audience] <= RANK[terms.audience] &&
    age + (parseSeconds(wish.directives.get("min-fresh")) ?? 0) < terms.lifetime &&
    age <= (parseSeconds(wish.directives.get("max-age")) ?? Infinity) &&
    namesIn(pending.get("vary")).every((name) => terms.vary.includes(name));
}

/** The terms on which a response may be shared, or `undefined` if it may not. */
export function termsOf(
  { status, headers }: Response,
  pending: Headers,
  { wish, ttl, receivedAt }: { wish: Wish; ttl: number; receivedAt: number },
): Terms | undefined {
  if (!STORABLE.includes(status)) return undefined;
  const header = outgoing(headers, pending);
  if (header("set-cookie") !== null || namesEventStream(header("content-type"))) return undefined;
  const directives = parseDirectives(header("cache-control"));
  // A blanket header in `pending` replaces the handler's own, but does not make its page public.
  const own = parseDirectives(headers.get("cache-control"));
  if (forbidsSharing(directives) || forbidsSharing(own)) return undefined;

  const vary = [...new Set([headers, pending].flatMap((each) => namesIn(each.get("vary"))))].sort();
  if (vary.includes("*") || !vary.every(isToken)) return undefined;

  const stated = statedLifetime(directives, header, receivedAt);
  const audience = directives.has("public")
    ? "authorization"
    : stated !== undefined || vary.includes("cookie")
    ? "cookie"
    : "anonymous";
  if (RANK[wish.audience] > RANK[audience]) return undefined;

  const lifetime = stated ?? (LASTING.includes(status) ? ttl : 0);
  const age = Math.max(
    parseSeconds(header("age")?.split(",")[0]) ?? 0,
    // `Date` is rounded down to the second, which is no sign of age.
    receivedAt - parseDate(header("date")) - 1000 || 0,
  );
  return age < lifetime ? { bornAt: receivedAt - age, lifetime, vary, audience } : undefined;
}

/** `no-cache` allows storing, but no reuse without asking the handler, so nothing would be won. */
function forbidsSharing(directives: Directives): boolean {
  return directives.has("private") || directives.has("no-store") || directives.has("no-cache");
}

function statedLifetime(
  directives: Directives,
  header: HeaderReader,
  receivedAt: number,
): number | undefined {
  const lifetime = parseSeconds(directives.get("s-maxage") ?? directives.get("max-age"));
  if (lifetime !== undefined || header("expires") === null) return lifetime;
  return parseDate(header("expires")) - (parseDate(header("date")) || receivedAt) || 0;
}
