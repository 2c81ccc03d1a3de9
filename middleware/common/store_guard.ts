import { TimeoutError } from "../../errors/mod.ts";
import type { Logger } from "../../log/mod.ts";

const LOG_INTERVAL = 10_000;

/** Keeps a store that is down from flooding the log, and from making every request wait. */
export class StoreGuard {
  readonly #message: string;
  #loggedAt = -Infinity;
  #timeout: TimeoutError | undefined = undefined;
  #probing = false;

  constructor(message: string) {
    this.#message = message;
  }

  /** Calls the store. After a timeout, one call at a time tries it and the others fail at once. */
  async call<Result>(logger: Logger, use: () => Result | Promise<Result>): Promise<Result> {
    const isProbe = this.#timeout !== undefined;
    if (isProbe && this.#probing) throw this.#timeout;
    if (isProbe) this.#probing = true;
    try {
      const result = await use();
      this.#timeout = undefined;
      return result;
    } catch (error) {
      this.#timeout = error instanceof TimeoutError ? error : undefined;
      if (Math.abs(Date.now() - this.#loggedAt) >= LOG_INTERVAL) {
        this.#loggedAt = Date.now();
        logger.warn(this.#message, { error });
      }
      throw error;
    } finally {
      if (isProbe) this.#probing = false;
    }
  }
}
