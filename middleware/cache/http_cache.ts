import { jsonError } from "../../http/mod.ts";
import { outgoing } from "../../internal/conditional.ts";
import type { Context, Next } from "../../router/mod.ts";
import { replayAndRevalidate } from "./background.ts";
import { Flights } from "./flights.ts";
import { keyOf, keysNear } from "./keys.ts";
import { fill, type Settings } from "./miss.ts";
import type { Defaults } from "./policy.ts";
import type { Entry } from "./record.ts";
import { orStale, replay } from "./replay.ts";
import { Shelf, variantOf } from "./shelf.ts";
import type { CacheStore } from "./store.ts";
import {
  admits,
  isFresh,
  servesOnError,
  servesWhileRevalidating,
  type Wish,
  wishOf,
} from "./wish.ts";

const SAFE_METHODS = ["GET", "HEAD", "OPTIONS", "TRACE"];
/** One wait shows what the response varies by, the next gets the variant, and one is to spare. */
const MAX_WAITS = 3;

/** Decides for each request whether the store, another request's handler or its own answers it. */
export class HttpCache {
  readonly #settings: Settings;
  readonly #flights = new Flights();
  /** The keys of the stored responses that are being revalidated in the background. */
  readonly #revalidating = new Set<string>();

  constructor(store: CacheStore, defaults: Defaults, maxEntryBytes: number) {
    this.#settings = { shelf: new Shelf(store), defaults, maxEntryBytes };
  }

  handle(request: Request, ctx: Context, next: Next): Response | Promise<Response> {
    const { method } = request;
    if (!SAFE_METHODS.includes(method)) return this.#write(request, ctx, next);
    const wish = method === "GET" || method === "HEAD" ? wishOf(request.headers, ctx) : undefined;
    return wish === undefined ? next() : this.#read(request, ctx, next, wish);
  }

  async #read(request: Request, ctx: Context, next: Next, wish: Wish): Promise<Response> {
    const [settings, flights] = [this.#settings, this.#flights];
    const url = keyOf(request, ctx);
    const { headers } = request;
    const ifAdmitted = (entry: Entry | undefined): Entry | undefined =>
      entry !== undefined && admits(entry, wish, ctx.responseHeaders) ? entry : undefined;
    // A handler may leave out the body for HEAD, so that answer cannot stand for a GET.
    const isHead = request.method === "HEAD";
    const isStoreOnly = wish.directives.has("only-if-cached");

    let stored: Entry | undefined;
    let storedKey: string;
    let key: string;
    for (let waits = 0;; waits++) {
      const found = await settings.shelf.find(url, headers, ctx.logger);
      stored = ifAdmitted(found.entry);
      if (stored !== undefined && isFresh(stored, wish)) return replay(stored, request, ctx);
      storedKey = found.key;
      // Requests with credentials often get private answers, and must not hold up those without.
      key = `${wish.audience} ${storedKey}`;

      if (stored !== undefined && servesWhileRevalidating(stored, wish)) {
        if (isHead || isStoreOnly || this.#revalidating.has(storedKey)) {
          return replay(stored, request, ctx);
        }
        const flight = flights.start(url, key);
        this.#revalidating.add(storedKey);
        flight.landed.then(() => this.#revalidating.delete(found.key));
        const miss = { ...settings, url, wish, flight, stored, storedKey, wantsBody: true };
        try {
          return replayAndRevalidate(request, ctx, next, miss);
        } catch (error) {
          flight.land("failed");
          throw error;
        }
      }

      const leader = wish.reload || waits === MAX_WAITS ? undefined : flights.leader(key);
      if (leader === undefined) break;
      const outcome = await leader;
      if (outcome === "down" && stored !== undefined && servesOnError(stored, wish)) {
        return replay(stored, request, ctx);
      }
      // A request that timed out or was given up meanwhile must not start the handler now.
      ctx.signal.throwIfAborted();
      if (outcome === "retry") continue;
      if (typeof outcome === "string") break;
      if (outcome.variant !== variantOf(outcome.entry.vary, headers)) continue;
      stored = ifAdmitted(outcome.entry);
      if (stored && (isFresh(stored, wish) || servesWhileRevalidating(stored, wish))) {
        return replay(stored, request, ctx);
      }
      break;
    }

    if (isStoreOnly) return jsonError("not in the cache", 504);
    if (isHead) {
      const before = new Headers(ctx.responseHeaders);
      return orStale(await next(), request, ctx, { stored, wish, before });
    }
    const wantsBody = !flights.isUnshared(key);
    const flight = flights.start(url, key);
    try {
      const miss = { ...settings, url, wish, flight, stored, storedKey, wantsBody };
      return await fill(request, ctx, next, miss);
    } catch (error) {
      flight.land("failed");
      throw error;
    }
  }

  async #write(request: Request, ctx: Context, next: Next): Promise<Response> {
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
      this.#flights.invalidate(each);
      return this.#settings.shelf.remove(each, ctx.logger);
    }));
    return response;
  }
}
