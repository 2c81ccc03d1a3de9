import type { Logger } from "../../log/mod.ts";
import type { Context } from "../../router/mod.ts";
import { StoreGuard } from "../common/store_guard.ts";
import { Invalidations } from "./invalidations.ts";
import { PATH, type Target, variantOf } from "./keys.ts";
import { decodeRecord, encodeRecord, type Entry, type VaryIndex } from "./record.ts";
import type { CacheStore } from "./store.ts";

/** Where the response for a request is or would be kept, and what is there. */
export interface Found {
  readonly key: string;
  readonly entry: Entry | undefined;
  /** Whether the URL has variants for the paths that it is rewritten to. */
  readonly variesByPath: boolean;
}

/**
 * An index is never renewed, as that could undo a deletion. So it outlives its first variant by
 * that variant's stale time and by this, and a later one that would outlive it starts a new generation.
 */
const INDEX_GRACE = 600_000;

/** Keeps responses in a store, by URL and variant. A store that fails is an empty one. */
export class VariantStore {
  readonly #store: CacheStore;
  readonly #logger: Logger | undefined;
  readonly #guard: StoreGuard;
  readonly #invalidations: Invalidations;

  /** Without a `logger`, it uses that of each request. */
  constructor(store: CacheStore, logger: Logger | undefined) {
    this.#store = store;
    this.#logger = logger;
    this.#guard = new StoreGuard("the cache store failed; requests go to their handlers", logger);
    this.#invalidations = new Invalidations(store);
  }

  async find(target: Target, { logger }: Context): Promise<Found> {
    let key = target.url;
    let record = await this.#read(key, logger);
    const variesByPath = record?.vary.includes(PATH) ?? false;
    if (record !== undefined && "generation" in record) {
      key = variantKey(target, record);
      record = await this.#read(key, logger);
    }
    const entry = record !== undefined && "body" in record ? record : undefined;
    const isTrusted = entry !== undefined && entry.bornAt > this.#invalidations.lostAt;
    return { key, entry: isTrusted ? entry : undefined, variesByPath };
  }

  /** Stores `entry`, unless `isCurrent` says at the last moment that its URL has changed. */
  async put(
    target: Target,
    entry: Entry,
    { logger }: Context,
    isCurrent: () => boolean,
  ): Promise<void> {
    const { url } = target;
    const { bornAt, lifetime, keptStale = 0 } = entry;
    const now = Date.now();
    const ttl = Math.ceil(bornAt + lifetime + keptStale - now);
    const write = async (key: string, record: Entry | VaryIndex, ttl: number): Promise<void> => {
      if (!isCurrent()) return;
      await this.#guard.call(logger, () => this.#store.set(key, encodeRecord(record), ttl))
        .catch(() => {});
    };
    if (ttl <= 0) return;
    if (entry.vary.length === 0) return write(url, entry, ttl);

    const known = await this.#read(url, logger);
    const fits = known !== undefined && "generation" in known &&
      `${known.vary}` === `${entry.vary}` &&
      // Losing a fresh response costs one miss, but losing a stale one may cost the service.
      (!entry.ifError || (known.expiresAt ?? 0) >= now + ttl);
    const indexTtl = Math.ceil(ttl + keptStale + INDEX_GRACE);
    const index = fits
      ? known
      : { vary: entry.vary, generation: crypto.randomUUID(), expiresAt: now + indexTtl };
    await write(variantKey(target, index), entry, ttl);
    if (!fits) await write(url, index, indexTtl);
  }

  /** Forgets one variant, or all of a URL. */
  remove(key: string, ctx: Context): Promise<void> {
    return this.#invalidations.delete(key, this.#logger ?? ctx.logger, ctx.closing);
  }

  async #read(key: string, logger: Logger): Promise<Entry | VaryIndex | undefined> {
    try {
      if (this.#invalidations.isPending(key)) {
        await this.#guard.call(logger, () => this.#invalidations.retry(key));
        return undefined;
      }
      const bytes = await this.#guard.call(logger, () => this.#store.get(key));
      return bytes ? decodeRecord(bytes) : undefined;
    } catch {
      return undefined;
    }
  }
}

/** No URL has a line break, so no request can name a variant's key. */
function variantKey(target: Target, { vary, generation }: VaryIndex): string {
  return `${target.url}\n${generation}\n${variantOf(vary, target)}`;
}
