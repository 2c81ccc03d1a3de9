// The client's half of an `idempotent` endpoint: its key, and what a failure says about the outcome.
import { OutcomeUnknownError } from "../contract/outcome_unknown.ts";
import { retry } from "../errors/resilience/retry.ts";
import { CANCEL_HEADER } from "../internal/idempotency_headers.ts";
import type { Target } from "./encode.ts";
import { failureOf, remote } from "./failures.ts";
import { type CallOptions, retryOptionsOf } from "./options.ts";
import { type Call, send } from "./send.ts";

/** The place for a call's key, if its endpoint takes one. */
export function keyOf(
  { name, endpoint }: Target,
  { idempotencyKey: value }: CallOptions,
): Call["key"] {
  if (value !== undefined && !(endpoint.idempotent && typeof value === "string")) {
    throw new TypeError(`${name}'s idempotencyKey must be a string, for an idempotent endpoint`);
  }
  return endpoint.idempotent ? { value } : undefined;
}

/**
 * Throws the error that ends a call. If an attempt may have run, and no later one has learnt how it
 * ended, the error says so: a 429 or a 503 would pass for "nothing happened".
 */
export function fail({ name, key, options }: Call, cause: unknown): never {
  if (!key?.isInDoubt || options.signal?.aborted) throw cause;
  const facts = { cause, context: { idempotencyKey: key.value }, retryable: false };
  throw remote(new OutcomeUnknownError(`the outcome of ${name} is unknown`, facts));
}

/** Stops the run of a stream's key. The call's own signal may have fired, so it plays no part. */
export function cancelRun(call: Call): Promise<void> {
  const { retry: wanted = call.client.retry ?? true, signal: _, ...options } = call.options;
  const headers = [...call.headers, [CANCEL_HEADER, "true"] as [string, string]];
  async function read(response: Response): Promise<void> {
    if (response.status !== 204) throw await failureOf(response, call);
  }
  const once = (): Promise<void> => send({ ...call, headers, body: undefined, options }, read);
  return retry(once, retryOptionsOf(wanted));
}
