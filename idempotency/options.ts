import { checkFunction, checkNumber, MAX_DELAY, refuseOption } from "../internal/check_option.ts";
import { checkOptionNames } from "../middleware/common/set_up.ts";
import type { AnyState, Context } from "../router/mod.ts";
import { MemoryStore } from "./memory_store.ts";
import type { IdempotencyStore } from "./store.ts";

/** The settings of `idempotency`. */
export interface IdempotencyOptions<App = unknown, State = AnyState> {
  /** Whose keys these are, such as the user's id. Nobody gets a result from another scope. */
  scope: (request: Request, ctx: Context<App, State>) => string | number | Promise<string | number>;
  /** Where to keep keys, so that instances share them. Default: this process's memory. */
  store?: IdempotencyStore;
  /** Milliseconds that an outcome is kept. Default: 24 hours. */
  ttl?: number;
  /**
   * Whether a key may run again after this failure. It gets what the handler threw, an `httpError`
   * for a status that it returned, or an `OutcomeUnknownError` if its instance died. Default: never.
   */
  rerun?: (error: unknown) => boolean;
  /** Milliseconds without a sign of life after which an instance counts as dead. Default: 10,000. */
  lockTimeout?: number;
  /** Milliseconds that a stream may run. Default: 10 minutes. */
  maxRunTime?: number;
  /** The size of the memory store. Default: 64 MiB. */
  maxBytes?: number;
  /** The most that is kept for one key: a response's body, or a run's events. Default: 1 MiB. */
  maxEntryBytes?: number;
}

/** The options, checked and with their defaults. */
export type Settings = Required<Omit<IdempotencyOptions, "scope" | "maxBytes">>;

const MIB = 1024 * 1024;
const OPTIONS = [
  "scope",
  "store",
  "ttl",
  "rerun",
  "lockTimeout",
  "maxRunTime",
  "maxBytes",
  "maxEntryBytes",
];
const STORE_METHODS = ["claim", "update", "read", "cancel", "delete"] as const;

export function settingsOf<App, State>(options: IdempotencyOptions<App, State>): Settings {
  checkOptionNames("idempotency", options, OPTIONS);
  const { scope, store, ttl = 86_400_000, rerun = () => false, lockTimeout = 10_000 } = options;
  const { maxRunTime = 600_000, maxBytes = 64 * MIB, maxEntryBytes = MIB } = options;
  if (typeof scope !== "function") {
    refuseOption(
      "idempotency scope",
      scope,
      "a function that names the caller, such as (_request, ctx) => ctx.state.user.id",
    );
  }
  checkFunction("idempotency rerun", rerun);
  const count = { min: 1, max: Number.MAX_SAFE_INTEGER, whole: true };
  checkNumber("idempotency ttl", ttl, { ...count, max: 366 * 86_400_000 });
  checkNumber("idempotency lockTimeout", lockTimeout, { ...count, min: 100, max: MAX_DELAY });
  checkNumber("idempotency maxRunTime", maxRunTime, { ...count, max: MAX_DELAY });
  checkNumber("idempotency maxBytes", maxBytes, { ...count, min: 1024 });
  checkNumber("idempotency maxEntryBytes", maxEntryBytes, { ...count, max: 256 * MIB });
  if (store !== undefined) {
    if (STORE_METHODS.some((name) => typeof store?.[name] !== "function")) {
      refuseOption("idempotency store", store, "a store, such as redisIdempotencyStore(client)");
    }
    if (options.maxBytes !== undefined) {
      throw new TypeError(
        "idempotency maxBytes is the memory store's size: leave it out, or store",
      );
    }
  }
  const used = store ?? new MemoryStore(maxBytes);
  return { store: used, ttl, rerun, lockTimeout, maxRunTime, maxEntryBytes };
}
