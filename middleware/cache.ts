import { checkFunction, checkNumber } from "../internal/check_option.ts";
import { type LoggerLike, toLogger } from "../log/mod.ts";
import type { Middleware } from "../router/mod.ts";
import type { HttpCache } from "./cache/http_cache.ts";
import { type CacheStore, memoryStore } from "./cache/store.ts";
import { checkOptionNames } from "./common/set_up.ts";

/** The settings of {@link cache}. */
export interface CacheOptions {
  /**
   * Milliseconds to keep a response that states no lifetime of its own. Default: 0, so only those
   * with `max-age`, `s-maxage` or `Expires` are kept.
   */
  ttl?: number;
  /**
   * Milliseconds after its lifetime in which a response is still used, while the handler runs in the
   * background. For responses without a `stale-while-revalidate` of their own. Default: 0.
   */
  staleWhileRevalidate?: number;
  /**
   * Milliseconds after its lifetime in which a response is used in place of a 500, 502, 503 or 504.
   * For responses without a `stale-if-error` of their own. Default: 0.
   */
  staleIfError?: number;
  /** The size of the memory store; the least recently used responses go first. Default: 64 MiB. */
  maxBytes?: number;
  /** The largest body that is kept, in any store. Default: 1 MiB, or `maxBytes` if that is less. */
  maxEntryBytes?: number;
  /** Where to keep responses, so that instances share them. Default: this process's memory. */
  store?: CacheStore;
  /** Where the cache's own warnings and errors go. Default: `ctx.logger`. */
  logger?: LoggerLike;
}

const MIB = 1024 * 1024;
const OPTIONS = [
  "ttl",
  "staleWhileRevalidate",
  "staleIfError",
  "maxBytes",
  "maxEntryBytes",
  "store",
  "logger",
];

/**
 * A shared HTTP cache for GET and HEAD (RFC 9111). Concurrent misses run the handler once, and a
 * successful POST, PUT, PATCH or DELETE drops what is kept for its URL. It revalidates with `ETag`
 * and `Last-Modified`, and follows `stale-while-revalidate` and `stale-if-error`. It never shares a
 * response that is private, sets a cookie, depends on a session or is an event stream, nor an answer
 * to `Authorization` unless that is marked `public`.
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
  checkOptionNames("cache", options, OPTIONS);
  const { ttl = 0, staleWhileRevalidate = 0, staleIfError = 0 } = options;
  const { maxBytes = 64 * MIB, maxEntryBytes = Math.min(MIB, maxBytes), store } = options;
  const defaults = { ttl, staleWhileRevalidate, staleIfError };
  for (const [name, value] of Object.entries(defaults)) {
    checkNumber(`cache ${name}`, value, { min: 0, max: 2 ** 31 * 1000 });
  }
  checkNumber("cache maxBytes", maxBytes, { min: 1, max: 4096 * MIB, whole: true });
  checkNumber("cache maxEntryBytes", maxEntryBytes, { min: 0, max: 256 * MIB, whole: true });
  for (const method of store === undefined ? [] : ["get", "set", "delete"] as const) {
    checkFunction(`cache store.${method}`, store?.[method]);
  }
  const logger = options.logger && toLogger(options.logger);

  // Loaded at the first request, so that services without a cache start no slower.
  let loaded: HttpCache | undefined;
  let loading: Promise<HttpCache> | undefined;
  return function cache(request, ctx, next) {
    if (loaded !== undefined) return loaded.handle(request, ctx, next);
    loading ??= import("./cache/http_cache.ts").then(({ HttpCache }) =>
      loaded = new HttpCache(store ?? memoryStore(maxBytes), { defaults, maxEntryBytes, logger })
    );
    return loading.then((cache) => cache.handle(request, ctx, next));
  };
}
