import { ConflictError, EmptyError, UnavailableError, ValidationError } from "../errors/mod.ts";
import { OutcomeUnknownError } from "../contract/mod.ts";
import { RETRY_AFTER } from "../internal/outage.ts";

export function stillRunning(): ConflictError {
  return new ConflictError("a request with this Idempotency-Key is still running", {
    retryable: true,
    retryAfter: RETRY_AFTER,
  });
}

export function keyReused(): ValidationError {
  const message = "was used for a request with another method, URL or body; use a new key";
  return new ValidationError(`the Idempotency-Key ${message}`, {
    issues: [{ field: "headers.idempotency-key", message }],
  });
}

export function storeDown(cause: unknown): UnavailableError {
  return new UnavailableError("the Idempotency-Key cannot be checked, so the request was not run", {
    cause,
    retryAfter: RETRY_AFTER,
  });
}

export function cancelled(): EmptyError {
  return new EmptyError("the run was cancelled");
}

export function outcomeUnknown(reason: string, cause?: unknown): OutcomeUnknownError {
  const options = { retryable: false, ...cause !== undefined && { cause } };
  return new OutcomeUnknownError(`the outcome of this call is unknown: ${reason}`, options);
}

export function instanceDied(): OutcomeUnknownError {
  return outcomeUnknown("the instance that ran it has stopped answering");
}

export function runGone(): OutcomeUnknownError {
  return outcomeUnknown("the run that this stream began with is not kept any more");
}
