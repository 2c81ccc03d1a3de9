import { TimeoutError } from "../../errors/mod.ts";
import { outgoing } from "../../internal/conditional.ts";
import { Outage } from "../../internal/outage.ts";
import { type Context, type Next, requestLocal } from "../../router/mod.ts";
import { replayAndRevalidate } from "./background.ts";
import { fill } from "./fill.ts";
import { keysNear, rewrittenKeys, type Target, targetOf, variantOf } from "./keys.ts";
import { LateMarks } from "./late_marks.ts";
import type { Miss, Settings } from "./miss.ts";
import { PendingFetches } from "./pending_fetches.ts";
import type { Entry } from "./record.ts";
import { orStale, replay } from "./replay.ts";
import {
  admits,
  isFresh,
  type RequestDirectives,
  requestDirectivesOf,
  servesOnError,
  servesWhileRevalidating,
} from "./request_directives.ts";
import type { CacheStore } from "./store.ts";
import { type Found, VariantStore } from "./variant_store.ts";

const SAFE_METHODS = ["GET", "HEAD", "OPTIONS", "TRACE"];
/** One wait shows what the response varies by, the next gets the variant, and one is to spare. */
const MAX_WAITS = 3;

/** Decides for each request whether the store, another request's handler or its own answers it. */
export class HttpCache {
  readonly #settings: Settings;
  readonly #fetches = new PendingFetches();
  /** The keys of the stored responses that are being revalidated in the background. */
  readonly #revalidating = new Set<string>();
  /** Any client can ask for these, so they must not flood the log. */
  readonly #refusals = new Outage();
  /** Others wait for such a request's final response, so it must not wait for them, or for itself. */
  readonly #hasFetched = requestLocal<true>();

  constructor(store: CacheStore, options: Omit<Settings, "variants" | "lateMarks">) {
    const { logger } = options;
    this.#settings = {
      ...options,
      variants: new VariantStore(store, logger),
      lateMarks: new LateMarks(logger),
    };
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
    const target = targetOf(request, ctx);
    const isUser = settings.lateMarks.expects(target.headers);
    const ifAdmitted = (entry: Entry | undefined): Entry | undefined =>
      entry !== undefined && !isUser && admits(entry, asked, target, ctx) ? entry : undefined;
    const watched = (response: Response): Response =>
      settings.lateMarks.watch(response, target.headers, ctx);
    const hit = (entry: Entry): Response => watched(replay(entry, request, ctx));
    // A handler may leave out the body for HEAD, so that answer cannot stand for a GET.
    const isHead = request.method === "HEAD";
    const isStoreOnly = asked.directives.has("only-if-cached");

    let stored: Entry | undefined;
    let found: Found;
    let key: string;
    for (let waits = 0;; waits++) {
      found = await settings.variants.find(target, ctx);
      stored = ifAdmitted(found.entry);
      if (stored !== undefined && isFresh(stored, asked)) return hit(stored);
      const storedKey = found.key;
      // Requests with credentials often get private answers, and must not hold up those without.
      key = `${isUser ? "user" : asked.audience} ${storedKey}`;

      if (stored !== undefined && servesWhileRevalidating(stored, asked)) {
        if (isHead || isStoreOnly || this.#revalidating.has(storedKey)) {
          return hit(stored);
        }
        const miss = {
          ...this.#startFetch(target, key, ctx),
          found,
          asked,
          stored,
          wantsBody: true,
        };
        const { pendingFetch } = miss;
        this.#revalidating.add(storedKey);
        pendingFetch.settled.then(() => this.#revalidating.delete(storedKey));
        try {
          return watched(replayAndRevalidate(request, ctx, next, miss));
        } catch (error) {
          pendingFetch.settle("failed");
          throw error;
        }
      }

      const mayWait = !asked.reload && waits < MAX_WAITS && !this.#hasFetched.get(ctx);
      const leader = mayWait ? fetches.leader(key) : undefined;
      if (leader === undefined) break;
      const outcome = await leader;
      if (outcome === "down" && stored !== undefined && servesOnError(stored, asked)) {
        return hit(stored);
      }
      // A request that timed out or was given up meanwhile must not start the handler now.
      ctx.signal.throwIfAborted();
      if (outcome === "retry") continue;
      if (typeof outcome === "string") break;
      if (outcome.variant !== variantOf(outcome.entry.vary, target)) continue;
      stored = ifAdmitted(outcome.entry);
      if (stored && (isFresh(stored, asked) || servesWhileRevalidating(stored, asked))) {
        return hit(stored);
      }
      break;
    }

    if (isStoreOnly) throw this.#refusals.mark(new TimeoutError("not in the cache"));
    if (isHead) {
      const before = new Headers(ctx.responseHeaders);
      return orStale(await next(), request, ctx, {
        stored,
        asked,
        before,
        logger: settings.logger,
      });
    }
    const wantsBody = !fetches.isUnshared(key);
    const miss = { ...this.#startFetch(target, key, ctx), found, asked, stored, wantsBody };
    try {
      return await fill(request, ctx, next, miss);
    } catch (error) {
      miss.pendingFetch.settle("failed");
      throw error;
    }
  }

  #startFetch(
    target: Target,
    key: string,
    ctx: Context,
  ): Settings & Pick<Miss, "target" | "pendingFetch"> {
    this.#hasFetched.set(ctx, true);
    // Deno's own headers cannot be read once the response has been sent.
    target = { ...target, headers: new Headers([...target.headers]) };
    return { ...this.#settings, target, pendingFetch: this.#fetches.start(target.url, key) };
  }

  async #write(request: Request, ctx: Context, next: Next): Promise<Response> {
    const target = targetOf(request, ctx);
    const { url } = target;
    const response = await next();
    if (response.status < 200 || response.status >= 400) return response;
    const header = outgoing(response.headers, ctx.responseHeaders);
    const changed = new Set([
      url,
      ...rewrittenKeys(target, ctx),
      ...keysNear(url, header("location")),
      ...keysNear(url, header("content-location")),
    ]);
    // The client must not be able to read the old page once it has this answer.
    await Promise.all([...changed].map((each) => {
      this.#fetches.invalidate(each);
      return this.#settings.variants.remove(each, ctx);
    }));
    return response;
  }
}
