import { TimeoutError } from "../errors/built_in.ts";
import { httpError } from "../errors/http_error.ts";
import type { Exchange } from "./exchange.ts";
import type { Timeouts } from "./options.ts";
import { bodyInUse, isUploadStalled } from "./upload.ts";

/** How long middleware has to pass on the response for a timeout. */
const GRACE = 1000;

/**
 * Counts the work in flight and holds it to its deadlines. One timer serves all requests, and it
 * runs only while some handler is waiting.
 */
export class InFlight {
  /** Handlers that have not answered, oldest first. */
  readonly #waiting = new Set<Exchange>();
  readonly #background = new Map<Promise<unknown>, Exchange>();
  /** Responses that the runtime has not taken whole: in effect, streams. */
  #sending = 0;

  readonly #timeouts: Timeouts;
  readonly #firstDeadline: number;
  #timer: ReturnType<typeof setInterval> | undefined = undefined;
  #onIdle: (() => void) | undefined = undefined;

  constructor(timeouts: Timeouts) {
    this.#timeouts = timeouts;
    this.#firstDeadline = Math.min(timeouts.readTimeout, timeouts.writeTimeout);
  }

  addWaiting(exchange: Exchange): void {
    this.#waiting.add(exchange);
    if (this.#firstDeadline === Infinity) return;
    exchange.startedAt = performance.now();
    this.#timer ??= setInterval(() => this.#sweep(), Math.min(this.#firstDeadline / 10, 100));
  }

  removeWaiting(exchange: Exchange): void {
    this.#waiting.delete(exchange);
    this.#checkIdle();
  }

  addSending(completed: Promise<void>): void {
    this.#sending++;
    // On HTTP/2 this promise can reject, which would end the process if nothing caught it.
    completed.then(this.#sent, this.#sent);
  }

  addBackground(exchange: Exchange, work: Promise<unknown>): void {
    this.#background.set(work, exchange);
    work.then(() => {
      this.#background.delete(work);
      this.#checkIdle();
    });
  }

  /** Resolves once nothing is in flight. */
  idle(): Promise<void> {
    return new Promise((resolve) => {
      this.#onIdle = resolve;
      this.#checkIdle();
    });
  }

  /** How much is in flight. */
  count(): Record<"requests" | "streams" | "backgroundTasks", number> {
    return {
      requests: this.#waiting.size,
      streams: this.#sending,
      backgroundTasks: this.#background.size,
    };
  }

  /** Tells all work that is left to stop. */
  abort(reason: Error): void {
    for (const exchange of [...this.#waiting, ...this.#background.values()]) exchange.abort(reason);
  }

  stopTimer(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  readonly #sent = (): void => {
    this.#sending--;
    this.#checkIdle();
  };

  #checkIdle(): void {
    if (this.#onIdle === undefined) return;
    if (this.#waiting.size + this.#sending + this.#background.size === 0) this.#onIdle();
  }

  #sweep(): void {
    if (this.#waiting.size === 0) return this.stopTimer();
    const { readTimeout, writeTimeout } = this.#timeouts;
    const now = performance.now();
    for (const exchange of this.#waiting) {
      const age = now - exchange.startedAt;
      if (age < this.#firstDeadline) break;
      if (now - exchange.expiredAt >= GRACE) exchange.giveUp();
      else if (
        age >= readTimeout && exchange.upload === "unchecked" && bodyInUse(exchange.request)
      ) {
        this.#checkUpload(exchange);
      } else if (age >= writeTimeout && exchange.upload !== "checking") {
        exchange.expire(new TimeoutError(`the request was not answered within ${writeTimeout} ms`));
      }
    }
  }

  async #checkUpload(exchange: Exchange): Promise<void> {
    exchange.upload = "checking";
    if (await isUploadStalled(exchange.request)) {
      const { readTimeout } = this.#timeouts;
      exchange.expire(httpError(408, `the request body did not arrive within ${readTimeout} ms`));
    }
    exchange.upload = "checked";
  }
}
