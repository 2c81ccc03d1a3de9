import { checkFunction, checkNumber, MAX_DELAY } from "../../internal/check_option.ts";
import { wait } from "../../internal/wait.ts";
import { chainOf, retryAfterOf } from "../links.ts";
import { checkResilienceOptionNames } from "./resilience_options.ts";
import { isRetryable } from "../retryable.ts";

/** How {@link retry} waits and when it stops. */
export interface RetryOptions {
  /** How often to try again after the first attempt. Default: 3. */
  maxRetries?: number;
  /** The backoff before the first retry, in milliseconds. Default: 1000. */
  initialDelay?: number;
  /** The longest backoff, in milliseconds. Default: 30000. */
  maxDelay?: number;
  /** What each backoff is multiplied by to give the next. Default: 2. */
  multiplier?: number;
  /** An error that asks for a longer wait is thrown. Default: 60000, or `maxDelay` if longer. */
  maxRetryAfter?: number;
  /** Ends the waiting and the attempts; `retry` then rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Awaited before each wait, with the attempt that failed. What it throws ends the retries. */
  onRetry?: (error: unknown, retry: { attempt: number; delay: number }) => void;
}

/**
 * Runs `operation` until it succeeds, fails with an error that is not retryable, or has no retries
 * left; the last error is thrown as it is. Each wait is a random 50-100% of the backoff, and never
 * shorter than the error's `retryAfter`. Attempts count from 1.
 *
 * ```ts
 * import { retry, UnavailableError } from "@sluice/http/errors";
 *
 * const answer = await retry(({ attempt }) => {
 *   if (attempt < 3) throw new UnavailableError("warming up");
 *   return 42;
 * }, { initialDelay: 10 });
 * ```
 */
export async function retry<T>(
  operation: (attempt: { attempt: number; signal?: AbortSignal }) => T | PromiseLike<T>,
  options: RetryOptions = {},
): Promise<T> {
  checkResilienceOptionNames("retry", options);
  const { maxRetries = 3, initialDelay = 1000, maxDelay = 30_000, multiplier = 2 } = options;
  const { maxRetryAfter = Math.max(60_000, maxDelay), signal, onRetry } = options;
  checkFunction("retry's operation", operation);
  checkNumber("retry option maxRetries", maxRetries, { min: 0, whole: true });
  checkNumber("retry option initialDelay", initialDelay, { min: 0, max: MAX_DELAY });
  checkNumber("retry option maxDelay", maxDelay, { min: 0, max: MAX_DELAY });
  checkNumber("retry option multiplier", multiplier, { min: 1 });
  checkNumber("retry option maxRetryAfter", maxRetryAfter, { min: 0, max: MAX_DELAY });
  if (onRetry !== undefined) checkFunction("retry option onRetry", onRetry);

  let backoff = Math.min(initialDelay, maxDelay);
  for (let attempt = 1;; attempt++) {
    signal?.throwIfAborted();
    try {
      return await operation({ attempt, signal });
    } catch (error) {
      if (attempt > maxRetries || !isRetryable(error)) throw error;
      const asked = askedDelay(error);
      if (asked > maxRetryAfter) throw error;
      signal?.throwIfAborted();
      // Callers who failed together must not come back together, after a `retryAfter` either.
      const jitter = Math.random() * backoff / 2;
      const delay = Math.min(Math.ceil(Math.max(asked, backoff / 2) + jitter), MAX_DELAY);
      await onRetry?.(error, { attempt, delay });
      await wait(delay, signal);
      backoff &&= Math.min(backoff * multiplier, maxDelay);
    }
  }
}

/** The longest wait that any error in the chain asks for. */
function askedDelay(error: unknown): number {
  return chainOf(error).reduce<number>((most, link) => Math.max(most, retryAfterOf(link) ?? 0), 0);
}
