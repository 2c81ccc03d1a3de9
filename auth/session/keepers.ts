// The two places for a session's data: the cookie itself, or a store.
import { ConflictError, UnavailableError } from "../../errors/built_in.ts";
import { StoreGuard } from "../../middleware/shared/store_guard.ts";
import type { Logger } from "../../log/logger.ts";
import { type Opened, roomIn, type Ticket } from "./seal.ts";
import type { SessionStore } from "./types.ts";

/** How long sessions last, in milliseconds. */
export interface Lifetimes {
  readonly maxAge: number;
  readonly idleTimeout: number;
}

/** Keeps sessions' data. A method that gives a ticket asks for the cookie to be set to it. */
export interface Keeper {
  /** Throws if the data takes too much room. */
  checkSize(bytes: number): void;
  /** The data of a ticket, or `undefined` if its session is over. */
  load(ticket: Ticket, logger: Logger): unknown;
  /** Starts a session in place of `old`. If it `builtOn` the old data, that must still be there. */
  start(
    ticket: Ticket,
    json: string,
    old: { id: string; builtOn: boolean } | undefined,
    logger: Logger,
  ): Ticket | Promise<Ticket>;
  update(old: Opened, json: string, logger: Logger): Renewal | Promise<Renewal>;
  end(id: string, logger: Logger): void | Promise<void>;
  /** Follows a request that changed nothing. */
  renew(old: Opened, logger: Logger): Renewal | Promise<Renewal>;
}

type Renewal = Ticket | undefined;

/** What browsers keep of a cookie's name and value together. */
const MAX_COOKIE_BYTES = 4096;
/** The JSON of a ticket, without its data. */
const TICKET_BYTES = 140;
const MAX_STORED_BYTES = 1024 * 1024;

/** Milliseconds until a session ends, however much it is used. */
export function timeLeft({ startedAt, expiresAt }: Ticket, { maxAge }: Lifetimes): number {
  return Math.min(expiresAt, startedAt + maxAge) - Date.now();
}

/** Keeps the data in the cookie. */
export function cookieKeeper(cookieName: string, { idleTimeout }: Lifetimes): Keeper {
  const room = roomIn(MAX_COOKIE_BYTES - cookieName.length) - TICKET_BYTES;
  // A response that sets a cookie cannot be cached, and may cross with one that changes the session.
  const renewAfter = idleTimeout === Infinity ? Infinity : Math.min(idleTimeout / 10, 60_000);
  return {
    checkSize(bytes) {
      if (bytes <= room) return;
      throw new RangeError(
        `the session's data takes ${bytes} bytes as JSON, and a cookie has room for ${room}; ` +
          "keep less in it, or use a store: session({ store })",
      );
    },
    load: ({ usedAt, data }) => Date.now() - usedAt < idleTimeout ? data : undefined,
    start: (ticket, json) => ({ ...ticket, data: JSON.parse(json) }),
    update: ({ ticket }, json) => ({ ...ticket, data: JSON.parse(json) }),
    end() {},
    renew: ({ ticket, hasOldSecret }) =>
      hasOldSecret || Date.now() - ticket.usedAt >= renewAfter ? ticket : undefined,
  };
}

/**
 * Keeps the data in a store, as `{"v":1,"data":…}`. The store's expiry is the idle timeout. The
 * cookie is written again only for a new secret, so a slow response does not replace a newer one.
 */
export function storeKeeper(store: SessionStore, lifetimes: Lifetimes): Keeper {
  const guard = new StoreGuard("the session store failed");
  const call = <Result>(logger: Logger, use: () => Result | Promise<Result>): Promise<Result> =>
    guard.call(logger, use).catch((cause) => {
      throw new UnavailableError("the session store is not available", { cause, retryable: true });
    });
  const ttlOf = (ticket: Ticket): number =>
    Math.max(1, Math.min(timeLeft(ticket, lifetimes), lifetimes.idleTimeout));
  const recordOf = (json: string): string => `{"v":1,"data":${json}}`;

  async function load(ticket: Ticket, logger: Logger): Promise<unknown> {
    return dataIn(await call(logger, () => store.get(ticket.id, ttlOf(ticket))));
  }

  return {
    checkSize(bytes) {
      if (bytes <= MAX_STORED_BYTES) return;
      throw new RangeError(
        `the session's data takes ${bytes} bytes as JSON; expected at most ${MAX_STORED_BYTES}`,
      );
    },
    load,
    async start(ticket, json, old, logger) {
      // In this order, a store that fails in between leaves the user with the old session.
      await call(logger, () => store.add(ticket.id, recordOf(json), ttlOf(ticket)));
      if (old === undefined) return ticket;
      if (await call(logger, () => store.delete(old.id)) || !old.builtOn) return ticket;
      await call(logger, () => store.delete(ticket.id));
      throw new ConflictError("the session ended while this request was running");
    },
    async update({ ticket, hasOldSecret }, json, logger) {
      const found = await call(
        logger,
        () => store.replace(ticket.id, recordOf(json), ttlOf(ticket)),
      );
      return found && hasOldSecret ? ticket : undefined;
    },
    async end(id, logger) {
      await call(logger, () => store.delete(id));
    },
    renew({ ticket, hasOldSecret }, logger) {
      if (!hasOldSecret) return undefined;
      // The session may have been replaced meanwhile. After a failure, the next request tries again.
      return load(ticket, logger).then(
        (data) => data === undefined ? data : ticket,
        () => undefined,
      );
    },
  };
}

function dataIn(record: string | undefined): unknown {
  try {
    const { v, data } = JSON.parse(record ?? "{}");
    return v === 1 ? data : undefined;
  } catch {
    return undefined;
  }
}
