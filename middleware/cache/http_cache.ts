import { jsonError } from "../../http/mod.ts";
import { outgoing } from "../../internal/conditional.ts";
import type { Context, Next } from "../../router/mod.ts";
import { replayAndRevalidate } from "./background.ts";
import { PendingFetches } from "./pending_fetches.ts";
import { keyOf, keysNear } from "./keys.ts";
import { fill, type Settings } from "./miss.ts";
import type { Defaults } from "./policy.ts";
import type { Entry } from "./record.ts";
import { orStale, replay } from "./replay.ts";
import { variantOf, VariantStore } from "./variant_store.ts";
import type { CacheStore } from "./store.ts";
import {
  admits,
  isFresh,
  type RequestDirectives,
  requestDirectivesOf,
  servesOnError,
  servesWhileRevalidating,
} from "./request_directives.ts";

const SAFE_METHODS = ["GET", "HEAD", "OPTIONS", "TRACE"];
/** One wait shows what the response varies by, the next gets the variant, and one is to spare. */
const MAX_WAITS = 3;

/** Decides for each request whether the store, another request's handler or its own answers it. */
export class HttpCache {
  readonly #settings: Settings;
  readonly #fetches = new PendingFetches();
  /** The keys of the stored responses that are being revalidated in the background. */
  readonly #revalidating = new Set<string>();

  constructor(store: CacheStore, defaults: Defaults, maxEntryBytes: number) {
    this.#settings = { variants: new VariantStore(store), defaults, maxEntryBytes };
  }

  handle(request: Request, ctx: Context, next: Next): Response | Promise<Response> {
    const { method } = request;
    if (!SAFE_METHODS.includes(method)) return this.#write(request, ctx, next);
    const asked = method === "GET" || method === "HEAD"
      ? requestDirectivesOf(request.headers, ctx)
      : undefined;
    return asked === undefined ? next() : this.#read(request, ctx, next, asked);
  }

  async #read(
    request: Request,
    ctx: Context,
    next: Next,
    asked: RequestDirectives,
  ): Promise<Response> {
    const [settings, fetches] = [this.#settings, this.#fetches];
    const url = keyOf(request, ctx);
    const { headers } = request;
    const ifAdmitted = (entry: Entry | undefined): Entry | undefined =>
      entry !== undefined && admits(entry, asked, ctx.responseHeaders) ? entry : undefined;
    // A handler may leave out the body for HEAD, so that answer cannot stand for a GET.
    const isHead = request.method === "HEAD";
    const isStoreOnly = asked.directives.has("only-if-cached");

    let stored: Entry | undefined;
    let storedKey: string;
    let key: string;
    for (let waits = 0;; waits++) {
      const found = await settings.variants.find(url, headers, ctx.logger);
      stored = ifAdmitted(found.entry);
      if (stored !== undefined && isFresh(stored, asked)) return replay(stored, request, ctx);
      storedKey = found.key;
      // Requests with credentials often get private answers, and must not hold up those without.
      key = `${asked.audience} ${storedKey}`;

      if (stored !== undefined && servesWhileRevalidating(stored, asked)) {
        if (isHead || isStoreOnly || this.#revalidating.has(storedKey)) {
          return replay(stored, request, ctx);
        }
        const pendingFetch = fetches.start(url, key);
        this.#revalidating.add(storedKey);
        pendingFetch.settled.then(() => this.#revalidating.delete(found.key));
        const miss = { ...settings, url, asked, pendingFetch, stored, storedKey, wantsBody: true };
        try {
          return replayAndRevalidate(request, ctx, next, miss);
        } catch (error) {
          pendingFetch.settle("failed");
          throw error;
        }
      }

      const leader = asked.reload || waits === MAX_WAITS ? undefined : fetches.leader(key);
      if (leader === undefined) break;
      const outcome = await leader;
      if (outcome === "down" && stored !== undefined && servesOnError(stored, asked)) {
        return replay(stored, request, ctx);
      }
      // A request that timed out or was given up meanwhile must not start the handler now.
      ctx.signal.throwIfAborted();
      if (outcome === "retry") continue;
      if (typeof outcome === "string") break;
      if (outcome.variant !== variantOf(outcome.entry.vary, headers)) continue;
      stored = ifAdmitted(outcome.entry);
      if (stored && (isFresh(stored, asked) || servesWhileRevalidating(stored, asked))) {
        return replay(stored, request, ctx);
      }
      break;
    }

    if (isStoreOnly) return jsonError("not in the cache", 504);
    if (isHead) {
      const before = new Headers(ctx.responseHeaders);
      return orStale(await next(), request, ctx, { stored, asked, before });
    }
    const wantsBody = !fetches.isUnshared(key);
    const pendingFetch = fetches.start(url, key);
    try {
      const miss = { ...settings, url, asked, pendingFetch, stored, storedKey, wantsBody };
      return await fill(request, ctx, next, miss);
    } catch (error) {
      pendingFetch.settle("failed");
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
      this.#fetches.invalidate(each);
      return this.#settings.variants.remove(each, ctx.logger);
    }));
    return response;
  }
}
