import { RateLimitError, UnavailableError } from "../errors/mod.ts";
import { checkFunction, checkNumber } from "../internal/check_option.ts";
import { digest } from "../internal/digest.ts";
import { headOnly } from "../internal/head_only.ts";
import { groupsOf, normalAddress } from "../internal/ip_address.ts";
import { clientOf, type Trust, trustIn } from "../internal/proxies.ts";
import { whenReady } from "../internal/when_ready.ts";
import { type LoggerLike, toLogger } from "../log/mod.ts";
import {
  type AnyState,
  type Context,
  describeMiddleware,
  getResponseHeader,
  type Middleware,
  type Next,
  setResponseHeader,
} from "../router/mod.ts";
import { checkOptionNames } from "./common/set_up.ts";
import { StoreGuard } from "./common/store_guard.ts";
import { memoryCounter, type RateLimitCount, type RateLimitStore } from "./rate_limit/store.ts";

/** The settings of {@link rateLimit}. */
export interface RateLimitOptions<App = unknown, State = AnyState> {
  /** How many requests one client may make in a window. */
  limit: number;
  /** The length of a window in milliseconds. It opens with the client's first request. */
  window: number;
  /**
   * Names the client, in place of `address`. A request for which it gives nothing, or an empty
   * string, is counted by its address.
   */
  key?: (
    request: Request,
    ctx: Context<App, State>,
    address: string,
  ) => string | null | undefined | Promise<string | null | undefined>;
  /** How many proxies of yours append to `X-Forwarded-For`. Default: as the router's option says. */
  trustedProxies?: number;
  /** Where to count, so that instances share one limit. Default: this process's memory. */
  store?: RateLimitStore;
  /**
   * What to do while `store` fails: count in this process (`"local"`, the default), let everything
   * through (`"allow"`), or answer 503 (`"deny"`).
   */
  onStoreError?: "local" | "allow" | "deny";
  /** How many clients are counted in memory; the longest unseen are forgotten. Default: 100,000. */
  maxKeys?: number;
  /** Takes the warnings, such as that the store has failed. Default: `ctx.logger`. */
  logger?: LoggerLike;
}

const OPTIONS = [
  "limit",
  "window",
  "key",
  "trustedProxies",
  "store",
  "onStoreError",
  "maxKeys",
  "logger",
];
/** A longer key is replaced by its hash, so that `maxKeys` bounds memory. */
const MAX_KEY_LENGTH = 128;
const NO_ADDRESS = "unknown";

/**
 * Admits `limit` requests from each client in `window` milliseconds, and throws a `RateLimitError`
 * (429, with `Retry-After`) for the rest. Responses get `RateLimit-Limit`, `RateLimit-Remaining`
 * and `RateLimit-Reset`. A client is `ctx.clientAddress`, unless `key` is set.
 *
 * ```ts
 * import { rateLimit } from "@sluice/http/middleware";
 * import { Router } from "@sluice/http/router";
 *
 * new Router().use(rateLimit({ limit: 100, window: 60_000 }));
 * ```
 */
export function rateLimit<App = unknown, State = AnyState>(
  options: RateLimitOptions<App, State>,
): Middleware<App, State> {
  checkOptions(options);
  const { limit, window, key, store, onStoreError = "local", maxKeys = 100_000 } = options;
  const trust = trustIn("rateLimit trustedProxies", options.trustedProxies);
  const countLocally = memoryCounter(maxKeys, window);
  const logger = options.logger ? toLogger(options.logger) : undefined;
  const guard = new StoreGuard(
    `the rate limit store failed; onStoreError is "${onStoreError}"`,
    logger,
  );
  let warned = false;

  function admitAddress(
    address: string | undefined,
    ctx: Context<App, State>,
    next: Next,
  ): Response | Promise<Response> {
    if (address === undefined && !warned) {
      warned = true;
      (logger ?? ctx.logger).warn(
        "rateLimit got a request with no client address; all such requests share one limit. " +
          "Set trustedProxies or addressHeader, or a key that names them",
      );
    }
    return admit(`ip:${address ?? NO_ADDRESS}`, ctx, next);
  }

  function admit(id: string, ctx: Context<App, State>, next: Next): Response | Promise<Response> {
    if (store !== undefined) return admitShared(store, id, ctx, next);
    enforce(countLocally(id), limit, ctx);
    return next();
  }

  async function admitShared(
    shared: RateLimitStore,
    id: string,
    ctx: Context<App, State>,
    next: Next,
  ): Promise<Response> {
    let counted: RateLimitCount | undefined;
    try {
      // With the numbers in the key, different limits can use one store.
      const storeKey = `${limit}/${window}:${id}`;
      counted = await guard.call(ctx.logger, async () => {
        return checkCount(await shared.increment(storeKey, window));
      });
    } catch (cause) {
      if (onStoreError === "deny") {
        throw guard.unavailable("the rate limit cannot be checked", cause);
      }
      if (onStoreError === "local") counted = countLocally(id);
    }
    if (counted !== undefined) enforce(counted, limit, ctx);
    return next();
  }

  const middleware: Middleware<App, State> = function rateLimit(request, ctx, next) {
    const address = countedAddress(request, ctx, trust);
    if (key === undefined) return admitAddress(address, ctx, next);

    return whenReady(key(request, ctx, address ?? NO_ADDRESS), (name: unknown) => {
      if (name === undefined || name === null || name === "") {
        return admitAddress(address, ctx, next);
      }
      if (typeof name !== "string") {
        throw new TypeError(
          `rateLimit key returned a value of type ${typeof name}; expected a string`,
        );
      }
      if (name.length <= MAX_KEY_LENGTH) return admit(`key:${name}`, ctx, next);
      return digest(new TextEncoder().encode(name)).then((id) => admit(`hash:${id}`, ctx, next));
    });
  };
  return describeMiddleware(headOnly(middleware, key === undefined), {
    errors: onStoreError === "deny" ? [RateLimitError, UnavailableError] : [RateLimitError],
    errorHeaders: { "Retry-After": "How many seconds to wait before the next request." },
  });
}

function enforce<App, State>(
  { count, resetAfter }: RateLimitCount,
  limit: number,
  ctx: Context<App, State>,
): void {
  const remaining = Math.max(limit - count, 0);
  const seconds = Math.max(Math.ceil(resetAfter / 1000), 1);
  // Of several limits on one request, the client needs to know the one that it will meet first.
  const other = Number(getResponseHeader(ctx, "ratelimit-remaining") ?? Infinity);
  if (count > limit || !(remaining >= other)) {
    setResponseHeader(ctx, "ratelimit-limit", String(limit));
    setResponseHeader(ctx, "ratelimit-remaining", String(remaining));
    setResponseHeader(ctx, "ratelimit-reset", String(seconds));
  }
  if (count > limit) throw new RateLimitError("too many requests", { retryAfter: seconds * 1000 });
}

/** Unchecked, a count that is no number would admit everything in silence. */
function checkCount(counted: RateLimitCount): RateLimitCount {
  if (Number.isFinite(counted?.count) && Number.isFinite(counted.resetAfter)) return counted;
  throw new TypeError(
    `the store gave ${JSON.stringify(counted)}; expected { count, resetAfter }, both numbers`,
  );
}

function checkOptions<App, State>(options: RateLimitOptions<App, State>): void {
  checkOptionNames("rateLimit", options, OPTIONS);
  const { limit, window, key, store, trustedProxies = 0, maxKeys = 1 } = options;
  const positive = { min: 1, max: Number.MAX_SAFE_INTEGER, whole: true };
  checkNumber("rateLimit limit", limit, positive);
  checkNumber("rateLimit window", window, positive);
  checkNumber("rateLimit trustedProxies", trustedProxies, { min: 0, max: 32, whole: true });
  checkNumber("rateLimit maxKeys", maxKeys, { ...positive, max: 10_000_000 });
  if (key !== undefined) checkFunction("rateLimit key", key);
  if (store !== undefined) checkFunction("rateLimit store.increment", store?.increment);
  const { onStoreError = "local" } = options;
  if (!["local", "allow", "deny"].includes(onStoreError)) {
    throw new TypeError(
      `rateLimit onStoreError is ${JSON.stringify(onStoreError)}; ` +
        'expected "local", "allow" or "deny"',
    );
  }
}

/**
 * The address by which a request is counted, if it has one. `trust` takes the place of the router's
 * setting. An IPv6 client stands for its /64 network, in which it can take any address it likes.
 */
function countedAddress(
  request: Request,
  ctx: Pick<Context, "clientAddress" | "remoteAddr">,
  trust: Trust | undefined,
): string | undefined {
  const peer = ctx.remoteAddr?.hostname;
  const client = (trust ? clientOf(request, peer, trust).address : ctx.clientAddress) ?? peer;
  const address = normalAddress(client ?? "");
  if (!address?.includes(":")) return address;
  return `${groupsOf(address).slice(0, 4).map((group) => group.toString(16)).join(":")}::/64`;
}
