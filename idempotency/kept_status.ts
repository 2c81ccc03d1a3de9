import { OutcomeUnknownError } from "../contract/mod.ts";
import { ClassifiedError, isRetryable, NetworkError, TimeoutError } from "../errors/mod.ts";
import { STATUS_HEADER } from "../internal/idempotency_headers.ts";

/** What a kept failure says about its key. Its header is an upstream's, or the first answer's. */
export function keptStatus({ status, headers }: Response): "kept" | "unknown" {
  const said = headers.get(STATUS_HEADER);
  return status === 504 || said === "started" || said === "unknown" ? "unknown" : "kept";
}

/**
 * Whether a handler has failed for want of an answer, from a bank, say, which may have charged. Only
 * the outermost error counts: a handler that has changed the class knows what happened.
 */
export function gotNoAnswer({ status, headers }: Response, error: unknown): boolean {
  // A proxy in front of the upstream has had none either.
  if (error === undefined) return status === 502 && !headers.has(STATUS_HEADER);
  if (error instanceof ClassifiedError) {
    return [NetworkError, TimeoutError, OutcomeUnknownError].some((type) => error instanceof type);
  }
  // What `fetch` and drivers throw for a lost connection, and for an `AbortSignal.timeout`.
  return isRetryable(error) || (error instanceof DOMException && error.name === "TimeoutError");
}
