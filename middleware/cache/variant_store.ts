import type { Logger } from "../../log/mod.ts";
import { StoreGuard } from "../common/store_guard.ts";
import { decodeRecord, encodeRecord, type Entry, type VaryIndex } from "./record.ts";
import type { CacheStore } from "./store.ts";

/** Where the response for a request is or would be kept, and what is there. */
export interface Found {
  readonly key: string;
  readonly entry: Entry | undefined;
}

/**
 * An index is never renewed, as that could undo a deletion. So it outlives its first variant by
 * that variant's stale time and by this, and a later one that would outlive it starts a new generation.
 */
const INDEX_GRACE = 600_000;

/** The values that a request has for the headers in `vary`. An absent one differs from an empty. */
export function variantOf(vary: readonly string[], headers: Headers): string {
  return JSON.stringify(vary.map((name) => headers.get(name)));
}

/** Keeps responses in a store, by URL and variant. A store that fails is an empty one. */
export class VariantStore {
  readonly #store: CacheStore;
  readonly #guard = new StoreGuard("the cache store failed; requests go to their handlers");

  constructor(store: CacheStore) {
    this.#store = store;
  }

  async find(url: string, headers: Headers, logger: Logger): Promise<Found> {
    let key = url;
    let record = await this.#read(key, logger);
    if (record !== undefined && "generation" in record) {
      key = variantKey(url, record, headers);
      record = await this.#read(key, logger);
    }
    return { key, entry: record !== undefined && "body" in record ? record : undefined };
  }

  /** Stores `entry`, unless `isCurrent` says at the last moment that its URL has changed. */
  async put(
    url: string,
    entry: Entry,
    { headers, logger, isCurrent }: { headers: Headers; logger: Logger; isCurrent(): boolean },
  ): Promise<void> {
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
    await write(variantKey(url, index, headers), entry, ttl);
    if (!fits) await write(url, index, indexTtl);
  }

  /** Forgets one variant, or all of a URL. Each failure leaves an old page in use, so each is logged. */
  async remove(key: string, logger: Logger): Promise<void> {
    try {
      await this.#store.delete(key);
    } catch (error) {
      logger.error("the cache store failed to forget a changed resource", { error });
    }
  }

  async #read(key: string, logger: Logger): Promise<Entry | VaryIndex | undefined> {
    try {
      const bytes = await this.#guard.call(logger, () => this.#store.get(key));
      return bytes ? decodeRecord(bytes) : undefined;
    } catch {
      return undefined;
    }
  }
}

/** No URL has a line break, so no request can name a variant's key. */
function variantKey(url: string, { vary, generation }: VaryIndex, headers: Headers): string {
  return `${url}\n${generation}\n${variantOf(vary, headers)}`;
}
