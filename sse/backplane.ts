import type { Logger } from "../log/logger.ts";

/**
 * Carries events between hubs on many instances: one ordered log that all of them append to and
 * follow. `redisBackplane` makes one.
 */
export interface Backplane {
  /** Starts following the log for one hub. */
  open(hub: BackplaneListener): BackplaneLink;
}

/** The hub, as its {@link Backplane} sees it. Messages are opaque text; ids are printable ASCII. */
export interface BackplaneListener {
  /** How many past messages the hub wants at the start. */
  readonly replay: number;
  /** Takes reports of outages. */
  readonly logger: Logger;
  /**
   * Says where the log stands: `past` holds the messages that came after the id `origin`, oldest
   * first. Call it before any `deliver`, and again whenever messages may have been lost.
   */
  begin(origin: string, past: readonly { id: string; message: string }[]): void;
  /** Takes the next message, from any instance, this one included. */
  deliver(id: string, message: string): void;
}

/** One hub's use of a {@link Backplane}. */
export interface BackplaneLink {
  /** Appends a message, in call order, or rejects with a retryable error. */
  publish(message: string): Promise<void>;
  /** Resolves when the hub has all that is in the log now, or the link is closed. Never rejects. */
  catchUp(): Promise<void>;
  /** Stops following, and waits for the messages that are being published. */
  close(): Promise<void>;
}
