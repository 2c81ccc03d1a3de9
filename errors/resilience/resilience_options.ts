import { checkOptionNames } from "../../internal/check_option.ts";
import { isRecord } from "../report/plain_value.ts";

const NAMES = {
  retry: [
    "maxRetries",
    "initialDelay",
    "maxDelay",
    "multiplier",
    "maxRetryAfter",
    "signal",
    "onRetry",
  ],
  CircuitBreaker: [
    "failureThreshold",
    "minRequests",
    "interval",
    "timeout",
    "maxRequests",
    "name",
    "isFailure",
    "onStateChange",
  ],
};

/** Throws for an option that neither `retry` nor the breaker has: one object may configure both. */
export function checkResilienceOptionNames(caller: keyof typeof NAMES, options: unknown): void {
  const others = NAMES[caller === "retry" ? "CircuitBreaker" : "retry"];
  const own = isRecord(options)
    ? Object.fromEntries(Object.entries(options).filter(([name]) => !others.includes(name)))
    : options;
  checkOptionNames(caller, own, NAMES[caller]);
}
