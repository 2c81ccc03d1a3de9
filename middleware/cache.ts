import { checkFunction, checkNumber } from "../internal/check_option.ts";
import { jsonError } from "../http/responses.ts";
import { normalForm, searchOf } from "../router/path.ts";
import type { Context, Middleware, Next } from "../router/types.ts";
import { conditionsOf, isUnchanged, notModified, outgoing } from "../http/conditional.ts";
import { Flights } from "./cache/flights.ts";
import { applyEdits } from "./cache/header_edits.ts";
import { fill } from "./cache/miss.ts";
import { satisfies, type Wish, wishOf } from "./cache/policy.ts";
import type { Entry } from "./cache/record.ts";
import { Shelf, variantOf } from "./cache/shelf.ts";
import { type CacheStore, memoryStore } from "./cache/store.ts";
import { checkOptionNames } from "./shared/set_up.ts";

/** The settings of {@link cache}. */
export interface CacheOptions {
  /**
   * Milliseconds to keep a response that states no lifetime of its own. Default: 0, so only those
   * with `max-age`, `s-maxage` or `Expires` are kept.
   */
  ttl?: number;
  /** The size of the memory store; the least recently used responses go first. Default: 64 MiB. */
  maxBytes?: number;
  /** The largest body that is kept, in any store. Default: 1 MiB, or `maxBytes` if that is less. */
  maxEntryBytes?: number;
  /** Where to keep responses, so that instances share them. Default: this process's memory. */
  store?: CacheStore;
}

const MIB = 1024 * 1024;
const SAFE_METHODS = ["GET", "HEAD", "OPTIONS", "TRACE"];
/** One wait shows what the response varies by, the next gets the variant, and one is to spare. */
const MAX_WAITS = 3;

/**
 * A shared HTTP cache for GET and HEAD (RFC 9111). Concurrent misses run the handler once, and a
 * successful POST, PUT, PATCH or DELETE drops what is kept for its URL. It never shares a response
 * that is private, sets a cookie or is an event stream, nor an answer to `Authorization` unless
 * that is marked `public`.
 *
 * ```ts
 * import { cache } from "@sluice/http/middleware";
 * import { Router } from "@sluice/http/router";
 *
 * new Router()
 *   .use(cache({ ttl: 5000 }))
 *   .get("/time", () => new Response(new Date().toISOString()));
 * ```
 */
export function cache(options: CacheOptions = {}): Middleware {
  checkOptionNames("cache", options, ["ttl", "maxBytes", "maxEntryBytes", "store"]);
  const { ttl = 0, maxBytes = 64 * MIB, maxEntryBytes = Math.min(MIB, maxBytes), store } = options;
  checkNumber("cache ttl", ttl, { min: 0, max: 2 ** 31 * 1000 });
  checkNumber("cache maxBytes", maxBytes, { min: 1, max: 4096 * MIB, whole: true });
  checkNumber("cache maxEntryBytes", maxEntryBytes, { min: 0, max: 256 * MIB, whole: true });
  for (const method of store === undefined ? [] : ["get", "set", "delete"] as const) {
    checkFunction(`cache store.${method}`, store?.[method]);
  }
  const shelf = new Shelf(store ?? memoryStore(maxBytes));
  const flights = new Flights();

  async function read(request: Request, ctx: Context, next: Next, wish: Wish): Promise<Response> {
    const url = keyOf(request, ctx);
    const { headers } = request;
    const fits = (entry: Entry): boolean => satisfies(entry, wish, ctx.responseHeaders);

    let key: string;
    for (let waits = 0;; waits++) {
      const found = await shelf.find(url, headers, ctx.logger);
      if (found.entry !== undefined && fits(found.entry)) return replay(found.entry, request, ctx);
      // Requests with credentials often get private answers, and must not hold up those without.
      key = `${wish.audience} ${found.key}`;
      const leader = wish.reload || waits === MAX_WAITS ? undefined : flights.leader(key);
      if (leader === undefined) break;
      const outcome = await leader;
      // A request that timed out or was given up meanwhile must not start the handler now.
      ctx.signal.throwIfAborted();
      if (outcome === "retry") continue;
      if (typeof outcome === "string") break;
      const { entry, variant } = outcome;
      if (variant !== variantOf(entry.vary, headers)) continue;
      if (fits(entry)) return replay(entry, request, ctx);
      break;
    }

    if (wish.directives.has("only-if-cached")) return jsonError("not in the cache", 504);
    // A handler may leave out the body for HEAD, so that answer cannot stand for a GET.
    if (request.method === "HEAD") return next();
    const wantsBody = !flights.isUnshared(key);
    const flight = flights.start(url, key);
    try {
      const miss = { url, wish, flight, wantsBody, shelf, ttl, maxEntryBytes };
      return await fill(request, ctx, next, miss);
    } catch (error) {
      flight.land("failed");
      throw error;
    }
  }

  async function write(request: Request, ctx: Context, next: Next): Promise<Response> {
    const url = keyOf(request, ctx);
    const response = await next();
    if (response.status < 200 || response.status >= 400) return response;
    const header = outgoing(response.headers, ctx.responseHeaders);
    const changed = new Set([
      url,
      ...keysNear(url, header("location")),
      ...keysNear(url, header("content-location")),
    ]);
    // The client must not be able to read the old page once it has this answer.
    await Promise.all([...changed].map((each) => {
      flights.invalidate(each);
      return shelf.remove(each, ctx.logger);
    }));
    return response;
  }

  return function cache(request, ctx, next) {
    const { method } = request;
    if (!SAFE_METHODS.includes(method)) return write(request, ctx, next);
    const wish = method === "GET" || method === "HEAD"
      ? wishOf(request.headers, ctx.responseHeaders)
      : undefined;
    return wish === undefined ? next() : read(request, ctx, next, wish);
  };
}

function replay(entry: Entry, request: Request, ctx: Context): Response {
  const { status, statusText, headers, body } = entry;
  const pending = ctx.responseHeaders;
  applyEdits(pending, entry.edits);
  const isHead = request.method === "HEAD";
  const content = isHead || status === 204 ? null : body as Uint8Array<ArrayBuffer>;
  const response = new Response(content, { status, statusText, headers });
  response.headers.set("age", String(Math.max(Math.floor((Date.now() - entry.bornAt) / 1000), 0)));
  if (isHead && status !== 204) response.headers.set("content-length", String(body.length));
  return status === 200 && isUnchanged(conditionsOf(request), outgoing(response.headers, pending))
    ? notModified(response, pending)
    : response;
}

/** The URL in the spelling that was routed, so that every spelling of it is invalidated together. */
function keyOf({ url }: Request, ctx: Context): string {
  return originOf(url) + ctx.path + searchOf(url);
}

function originOf(url: string): string {
  return /^[^/]*\/\/[^/?#]*/.exec(url)?.[0].toLowerCase() ?? "";
}

/** The key of `location`, unless it has another host, whose pages are not this one's to drop. */
function keysNear(key: string, location: string | null): string[] {
  if (location === null) return [];
  try {
    const { host, pathname, search } = new URL(location, key);
    return host === new URL(key).host ? [originOf(key) + normalForm(pathname) + search] : [];
  } catch {
    return [];
  }
}
