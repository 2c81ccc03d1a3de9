import { TimeoutError, UnavailableError } from "../../errors/mod.ts";
import { Outage, RETRY_AFTER } from "../../internal/outage.ts";
import { type Logger, type LoggerLike, toLogger } from "../../log/mod.ts";

/** Keeps a store that is down from flooding the log, and from making every request wait. */
export class StoreGuard {
  readonly #message: string;
  readonly #logger: Logger | undefined;
  readonly #warnings = new Outage();
  readonly #refusals = new Outage();
  #timeout: TimeoutError | undefined = undefined;
  #probing = false;

  /** `logger` is a middleware's option. Without it, each call names the logger of its request. */
  constructor(message: string, logger?: LoggerLike) {
    this.#message = message;
    this.#logger = logger ? toLogger(logger) : undefined;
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
      const fields = this.#warnings.admit();
      if (fields) (this.#logger ?? logger).warn(this.#message, { error, ...fields });
      throw error;
    } finally {
      if (isProbe) this.#probing = false;
    }
  }

  /** The 503 for a request that cannot do without the store. The router logs few of these. */
  unavailable(message: string, cause: unknown): UnavailableError {
    const options = { cause, retryable: true, retryAfter: RETRY_AFTER };
    return this.#refusals.mark(new UnavailableError(message, options));
  }
}
