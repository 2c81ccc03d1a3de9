import type { Logger } from "../../log/mod.ts";
import type { Opened, Ticket } from "./seal.ts";

/** How long sessions last, in milliseconds. */
export interface Lifetimes {
  readonly maxAge: number;
  readonly idleTimeout: number;
}

/** Keeps sessions' data. A method that gives a ticket asks for the cookie to be set to it. */
export interface SessionBackend {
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

/** The ticket for a new cookie, if one is needed. */
export type Renewal = Ticket | undefined;

/** Milliseconds until a session ends, however much it is used. */
export function timeLeft({ startedAt, expiresAt }: Ticket, { maxAge }: Lifetimes): number {
  return Math.min(expiresAt, startedAt + maxAge) - Date.now();
}
