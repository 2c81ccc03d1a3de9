import { BoundedMap } from "../../internal/bounded_map.ts";
import type { Lifetimes, SessionBackend } from "./backend.ts";
import { roomIn } from "./seal.ts";

/** The JSON of a ticket, without its data and its scope. */
const TICKET_BYTES = 140;
const MAX_CHANGES = 10_000;
const HOUR = 3_600_000;
const ENDED = Infinity;

/** Keeps the data in the cookie. */
export function cookieBackend(cookieName: string, { idleTimeout }: Lifetimes): SessionBackend {
  const room = roomIn(cookieName) - TICKET_BYTES;
  // A response that sets a cookie cannot be cached, and may cross with one that changes the session.
  const renewAfter = idleTimeout === Infinity ? Infinity : Math.min(idleTimeout / 10, 60_000);
  // Without this, a slow response would put its old cookie back, and so undo a sign-out.
  const changedAt = new BoundedMap<number>(MAX_CHANGES);
  const noteChange = (id: string, time: number): void => changedAt.set(id, time, HOUR);
  return {
    checkSize(bytes) {
      if (bytes <= room) return;
      throw new RangeError(
        `the session's data takes ${bytes} bytes as JSON, and a cookie has room for ${room}; ` +
          "keep less in it, or use a store: session({ store })",
      );
    },
    load: ({ usedAt, data }) => Date.now() - usedAt < idleTimeout ? data : undefined,
    start(ticket, json, old) {
      if (old !== undefined) noteChange(old.id, ENDED);
      return { ...ticket, data: JSON.parse(json) };
    },
    update({ ticket }, json) {
      if (changedAt.get(ticket.id) === ENDED) return undefined;
      noteChange(ticket.id, Date.now());
      return { ...ticket, data: JSON.parse(json) };
    },
    end: (id) => noteChange(id, ENDED),
    renew({ ticket, hasOldSecret, openedAt }) {
      const isDue = hasOldSecret || Date.now() - ticket.usedAt >= renewAfter;
      return isDue && (changedAt.get(ticket.id) ?? 0) < openedAt ? ticket : undefined;
    },
  };
}
