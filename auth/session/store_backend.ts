import { ConflictError } from "../../errors/mod.ts";
import type { Logger } from "../../log/mod.ts";
import { StoreGuard } from "../../middleware/common/store_guard.ts";
import { type Lifetimes, type SessionBackend, timeLeft } from "./backend.ts";
import type { Ticket } from "./seal.ts";
import type { SessionStore } from "./types.ts";

const MAX_STORED_BYTES = 1024 * 1024;

/**
 * Keeps the data in a store, as `{"v":1,"data":…}`. The store's expiry is the idle timeout. The
 * cookie is written again only for a new secret, so a slow response does not replace a newer one.
 */
export function storeBackend(store: SessionStore, lifetimes: Lifetimes): SessionBackend {
  const guard = new StoreGuard("the session store failed");
  const call = <Result>(logger: Logger, use: () => Result | Promise<Result>): Promise<Result> =>
    guard.call(logger, use).catch((cause) => {
      throw guard.unavailable("the session store is not available", cause);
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
