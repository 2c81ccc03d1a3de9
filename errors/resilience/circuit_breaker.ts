import { CircuitOpenError, InternalError } from "../built_in.ts";
import { checkFunction, checkNumber } from "../../internal/check_option.ts";
import {
  chainOf,
  isClassified,
  isErrorStatus,
  leadOf,
  linksBelow,
  ownStatus,
  read,
} from "../links.ts";
import { checkResilienceOptionNames } from "./resilience_options.ts";
import { isCancellation, isDeadline } from "../retryable.ts";

/** Calls pass when closed, are refused when open, and pass as a few trials when half-open. */
export type CircuitState = "closed" | "open" | "half-open";

/** When a {@link CircuitBreaker} opens and how it recovers. */
export interface CircuitBreakerOptions {
  /** The share of failed calls, 0-1, at which it opens. Default: 0.6. */
  failureThreshold?: number;
  /** How many calls must have ended in an interval before it can open. Default: 3. */
  minRequests?: number;
  /** Milliseconds after which a closed breaker counts afresh; 0 for never. Default: 10000. */
  interval?: number;
  /** Milliseconds for which it stays open. Default: 60000. */
  timeout?: number;
  /** How many trial calls pass when half-open; it closes once all have succeeded. Default: 10. */
  maxRequests?: number;
  /** What it guards; the `component` in the context of its errors. */
  name?: string;
  /**
   * Whether an error counts as a failure. `status` is the HTTP status on the error, whichever
   * library threw it, or 500 if it has none. A cancelled call never counts. Default, and if this
   * function throws: `status >= 500`.
   */
  isFailure?: (error: unknown, status: number) => boolean;
  /** Called after each change of state. What it throws is ignored. */
  onStateChange?: (state: CircuitState, previous: CircuitState) => void;
}

/** One stay in one state. A call that ends in a later phase than it began in does not count. */
interface Phase {
  readonly state: CircuitState;
  since: number;
  trials: number;
  successes: number;
  failures: number;
}

/**
 * Stops calling something that keeps failing, and tries it again later. A 4xx error counts as an
 * answer and a cancelled call does not count; all else is a failure, an expired deadline too. It
 * holds no timer, so it needs no closing.
 *
 * ```ts
 * import { CircuitBreaker } from "@sluice/http/errors";
 *
 * const breaker = new CircuitBreaker({ name: "prices", failureThreshold: 0.5, timeout: 30_000 });
 * const price = await breaker.execute(() => Promise.resolve(42));
 * ```
 */
export class CircuitBreaker {
  readonly #options:
    & Required<Omit<CircuitBreakerOptions, "name" | "isFailure" | "onStateChange">>
    & CircuitBreakerOptions;
  #phase: Phase = newPhase("closed");

  /** Makes a closed breaker. */
  constructor(options: CircuitBreakerOptions = {}) {
    checkResilienceOptionNames("CircuitBreaker", options);
    const { failureThreshold = 0.6, minRequests = 3, maxRequests = 10 } = options;
    const { interval = 10_000, timeout = 60_000, isFailure, onStateChange } = options;
    checkNumber("CircuitBreaker option failureThreshold", failureThreshold, { min: 0, max: 1 });
    checkNumber("CircuitBreaker option minRequests", minRequests, { min: 1, whole: true });
    checkNumber("CircuitBreaker option maxRequests", maxRequests, { min: 1, whole: true });
    checkNumber("CircuitBreaker option interval", interval, { min: 0 });
    checkNumber("CircuitBreaker option timeout", timeout, { min: 0 });
    if (isFailure !== undefined) checkFunction("CircuitBreaker option isFailure", isFailure);
    if (onStateChange !== undefined) {
      checkFunction("CircuitBreaker option onStateChange", onStateChange);
    }
    this.#options = { ...options, failureThreshold, minRequests, maxRequests, interval, timeout };
  }

  /** The state that the next call would meet. */
  get state(): CircuitState {
    if (this.#phase.state === "open" && this.#timeLeft() <= 0) this.#enter("half-open");
    return this.#phase.state;
  }

  /** Runs `operation` and passes on its outcome, or rejects with a `CircuitOpenError`. */
  async execute<T>(operation: () => T | PromiseLike<T>): Promise<T> {
    checkFunction("CircuitBreaker's operation", operation);
    const phase = this.#admit();
    try {
      const result = await operation();
      this.#record(phase, false);
      return result;
    } catch (error) {
      if (!wasCancelled(error)) this.#record(phase, this.#isFailure(error));
      else if (phase.state === "half-open") phase.trials--;
      throw error;
    }
  }

  #isFailure(error: unknown): boolean {
    const status = answeredStatus(error);
    try {
      return this.#options.isFailure?.(error, status) ?? status >= 500;
    } catch {
      // The caller must get the error of its call, and a trial must not stay uncounted.
      return status >= 500;
    }
  }

  #admit(): Phase {
    const state = this.state;
    if (state === "closed") return this.#phase;
    if (state === "open") throw this.#refusal(Math.ceil(this.#timeLeft()));
    if (this.#phase.trials >= this.#options.maxRequests) {
      if (this.#timeLeft() > 0) throw this.#refusal(undefined);
      // Trials that never end must not keep the circuit shut for ever.
      this.#phase = newPhase("half-open");
    }
    this.#phase.trials++;
    this.#phase.since = performance.now();
    return this.#phase;
  }

  #record(phase: Phase, failed: boolean): void {
    if (phase !== this.#phase) return;
    const { failureThreshold, minRequests, maxRequests, interval } = this.#options;
    if (phase.state === "half-open") {
      if (failed) this.#enter("open");
      else if (++phase.successes >= maxRequests) this.#enter("closed");
      return;
    }
    // Calls count in the interval in which they end, or slow failures would never count.
    if (interval > 0 && performance.now() - phase.since >= interval) {
      Object.assign(phase, newPhase("closed"));
    }
    if (!failed) return void phase.successes++;
    const calls = ++phase.failures + phase.successes;
    if (calls >= minRequests && phase.failures / calls >= failureThreshold) this.#enter("open");
  }

  #timeLeft(): number {
    return this.#phase.since + this.#options.timeout - performance.now();
  }

  #enter(state: CircuitState): void {
    const previous = this.#phase.state;
    this.#phase = newPhase(state);
    try {
      // An async listener must not end the process either.
      Promise.resolve(this.#options.onStateChange?.(state, previous)).catch(() => {});
    } catch {
      // A listener's fault must not replace the outcome of the call that happened to trigger it.
    }
  }

  #refusal(retryAfter: number | undefined): CircuitOpenError {
    const { name } = this.#options;
    const context = { ...name && { component: name }, breakerState: this.#phase.state };
    return new CircuitOpenError("calls are paused after repeated failures", {
      context,
      retryAfter,
    });
  }
}

function newPhase(state: CircuitState): Phase {
  return { state, since: performance.now(), trials: 0, successes: 0, failures: 0 };
}

/** Node reports an expired deadline as an `AbortError` with the timeout as its cause. */
function wasCancelled(error: unknown): boolean {
  const links = chainOf(error);
  return links.some(isCancellation) && !links.some(isDeadline);
}

/**
 * The HTTP status that a failed call ended with: that of our own error, or the one that an HTTP
 * client library put on its error. Without either it is 500.
 */
function answeredStatus(error: unknown): number {
  const lead = leadOf(error);
  // `wrap` makes a library's error an InternalError, which says nothing about the answer.
  const isWrapper = (link: unknown): boolean =>
    !isClassified(link) || read(link, "classId") === InternalError.classId;
  if (lead !== undefined && !isWrapper(lead)) return ownStatus(lead);
  let highest = 0;
  chainOf(error, (link) => {
    const status = isClassified(link) ? undefined : libraryStatus(link);
    if (status === undefined && isWrapper(link) && linksBelow(link).length > 0) return true;
    highest = Math.max(highest, status ?? 500);
    return false;
  });
  return highest || 500;
}

/** On the error itself (axios, Octokit, Stripe), its response (ky, got), or its metadata (AWS). */
function libraryStatus(link: unknown): number | undefined {
  return [link, read(link, "response"), read(link, "$metadata")]
    .flatMap((holder) => ["status", "statusCode", "httpStatusCode"].map((key) => read(holder, key)))
    .find(isErrorStatus);
}
