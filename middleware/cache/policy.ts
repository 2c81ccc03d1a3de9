// What RFC 9111 lets a shared cache store, and for how long. Where it leaves a choice, this takes the
// one that cannot show a user's page to someone else.
import { type HeaderReader, namesEventStream, parseDate } from "../../internal/conditional.ts";
import { isToken } from "../../internal/http_syntax.ts";
import { type Directives, parseDirectives, parseSeconds } from "../common/directives.ts";
import { namesIn } from "./header_edits.ts";
import { type Audience, type CachePolicy, isWithin } from "./record.ts";
import { validatorsOf } from "./validation.ts";

/** The times, in milliseconds, for a response that does not state its own. */
export interface Defaults {
  readonly ttl: number;
  readonly staleWhileRevalidate: number;
  readonly staleIfError: number;
}

/** What is known of a response besides its status and headers. */
export interface Circumstances {
  readonly defaults: Defaults;
  /** The credentials of the request that it answers. */
  readonly audience: Audience;
  readonly receivedAt: number;
}

/** The statuses that `ttl` applies to, and those that are also stored if they state a lifetime. */
const LASTING = [200, 203, 204, 300, 301, 308];
const STORABLE = [...LASTING, 302, 307, 404, 410];

/** The headers whose directives can forbid sharing. */
export const CONTROLS = ["cache-control", "cdn-cache-control"];

/** A stale response is kept for revalidation as long as it was fresh, and at least this long. */
const MIN_REVALIDATION_TIME = 60_000;

/**
 * How a response may be shared, or `undefined` if it may not. `layers` are its headers at each stage
 * of its way out, the latest first.
 */
export function policyOf(
  status: number,
  layers: readonly Headers[],
  { defaults, audience: asker, receivedAt }: Circumstances,
): CachePolicy | undefined {
  if (!STORABLE.includes(status)) return undefined;
  const header: HeaderReader = (name) => layers.find((each) => each.has(name))?.get(name) ?? null;
  if (header("set-cookie") !== null || namesEventStream(header("content-type"))) return undefined;
  const directives = parseDirectives(header("cache-control"));
  // An outer layer's blanket header replaces the handler's own, but does not make its page public.
  // What a CDN is told to keep is its own affair, but what it must not share, no cache should.
  const all = layers.flatMap((each) => CONTROLS.map((name) => parseDirectives(each.get(name))));
  if (all.some(forbidsSharing)) return undefined;
  const says = (name: string): boolean => all.some((each) => each.has(name));

  const vary = [...new Set(layers.flatMap((each) => namesIn(each.get("vary"))))].sort();
  if (vary.includes("*") || !vary.every(isToken)) return undefined;

  const stated = statedLifetime(directives, header, receivedAt);
  if (stated === undefined && !LASTING.includes(status)) return undefined;
  const lifetime = says("no-cache") ? 0 : Math.max(stated ?? defaults.ttl, 0);

  const isPublic = directives.has("public");
  const audience = isPublic
    ? "authorization"
    : (stated !== undefined && lifetime > 0) || vary.includes("cookie")
    ? "cookie"
    : "anonymous";
  if (!isWithin(asker, audience)) return undefined;

  const age = Math.max(
    parseSeconds(header("age")?.split(",")[0]) ?? 0,
    // `Date` is rounded down to the second, which is no sign of age.
    receivedAt - parseDate(header("date")) - 1000 || 0,
  );
  const bornAt = receivedAt - age;

  // `s-maxage` forbids stale use too (RFC 9111, 5.2.2.10), unless the response itself allows it.
  const staleWindow = (name: string, fallback: number): number =>
    ["no-cache", "must-revalidate", "proxy-revalidate"].some(says)
      ? 0
      : parseSeconds(directives.get(name)) ?? (lifetime === 0 || says("s-maxage") ? 0 : fallback);
  const whileRevalidating = staleWindow("stale-while-revalidate", defaults.staleWhileRevalidate);
  const ifError = staleWindow("stale-if-error", defaults.staleIfError);
  // Users' own pages often have `max-age=0` and a tag, such as a version, that another's has too.
  const revalidates = (lifetime > 0 || isPublic) && validatorsOf(status, header, bornAt).length > 0;
  const keptStale = Math.max(
    whileRevalidating,
    ifError,
    revalidates ? Math.max(lifetime, MIN_REVALIDATION_TIME) : 0,
  );

  if (age >= lifetime + keptStale) return undefined;
  return { bornAt, lifetime, vary, audience, whileRevalidating, ifError, keptStale };
}

/** What both allow. */
export function stricter(a: CachePolicy, b: CachePolicy): CachePolicy {
  const least = (
    name: "bornAt" | "lifetime" | "whileRevalidating" | "ifError" | "keptStale",
  ): number => Math.min(a[name] ?? 0, b[name] ?? 0);
  return {
    bornAt: least("bornAt"),
    lifetime: least("lifetime"),
    vary: [...new Set([...a.vary, ...b.vary])].sort(),
    audience: isWithin(a.audience, b.audience) ? a.audience : b.audience,
    whileRevalidating: least("whileRevalidating"),
    ifError: least("ifError"),
    keptStale: least("keptStale"),
  };
}

/** RFC 9111 lets any `no-cache` response be stored, but it is often all that guards a user's page. */
function forbidsSharing(directives: Directives): boolean {
  return directives.has("private") || directives.has("no-store") ||
    (directives.has("no-cache") && !directives.has("public"));
}

function statedLifetime(
  directives: Directives,
  header: HeaderReader,
  receivedAt: number,
): number | undefined {
  const lifetime = parseSeconds(directives.get("s-maxage") ?? directives.get("max-age"));
  if (lifetime !== undefined || header("expires") === null) return lifetime;
  const date = parseDate(header("date"));
  return parseDate(header("expires")) - (Number.isNaN(date) ? receivedAt : date) || 0;
}
