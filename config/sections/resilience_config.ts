import { field } from "../schema/field.ts";
import type { Field } from "../schema/types.ts";
import { LONGEST_TIMER } from "../schema/units.ts";

/**
 * The settings to spread into `retry` and `CircuitBreaker`.
 *
 * ```ts
 * import { loadConfig, resilienceConfig } from "@sluice/http/config";
 *
 * const config = await loadConfig({ resilience: resilienceConfig }, { env: { RESILIENCE_MAX_DELAY: "5s" } });
 * console.log(config.resilience.maxDelay); // 5000
 * ```
 */
export const resilienceConfig: {
  /** `RESILIENCE_MAX_RETRIES`: how many tries may follow the first. */
  readonly maxRetries: Field<number>;
  /** `RESILIENCE_INITIAL_DELAY`: the wait before the first retry. */
  readonly initialDelay: Field<number>;
  /** `RESILIENCE_MAX_DELAY`: the longest wait between tries. */
  readonly maxDelay: Field<number>;
  /** `RESILIENCE_MULTIPLIER`: how much each wait grows. */
  readonly multiplier: Field<number>;
  /** `RESILIENCE_MAX_REQUESTS`: the trial calls of a half-open breaker. */
  readonly maxRequests: Field<number>;
  /** `RESILIENCE_INTERVAL`: the time over which a breaker counts failures. */
  readonly interval: Field<number>;
  /** `RESILIENCE_TIMEOUT`: how long a breaker stays open. */
  readonly timeout: Field<number>;
  /** `RESILIENCE_FAILURE_THRESHOLD`: the share of failures that opens a breaker. */
  readonly failureThreshold: Field<number>;
} = Object.freeze({
  maxRetries: field.integer({
    env: "RESILIENCE_MAX_RETRIES",
    min: 0,
    default: 3,
    description: "How many tries may follow the first.",
  }),
  initialDelay: field.duration({
    env: "RESILIENCE_INITIAL_DELAY",
    max: LONGEST_TIMER,
    default: "1s",
    description: "The wait before the first retry.",
  }),
  maxDelay: field.duration({
    env: "RESILIENCE_MAX_DELAY",
    max: LONGEST_TIMER,
    default: "30s",
    description: "The longest wait between tries.",
  }),
  multiplier: field.number({
    env: "RESILIENCE_MULTIPLIER",
    min: 1,
    default: 2,
    description: "How much each wait grows.",
  }),
  maxRequests: field.integer({
    env: "RESILIENCE_MAX_REQUESTS",
    min: 1,
    default: 10,
    description: "The trial calls of a half-open breaker.",
  }),
  interval: field.duration({
    env: "RESILIENCE_INTERVAL",
    default: "10s",
    description: "The time over which a breaker counts failures.",
  }),
  timeout: field.duration({
    env: "RESILIENCE_TIMEOUT",
    default: "60s",
    description: "How long a breaker stays open.",
  }),
  failureThreshold: field.number({
    env: "RESILIENCE_FAILURE_THRESHOLD",
    min: 0,
    max: 1,
    default: 0.6,
    description: "The share of failures that opens a breaker.",
  }),
});
