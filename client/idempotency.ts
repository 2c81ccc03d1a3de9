// The client's half of an `idempotent` endpoint: its key, and what a failure says about the outcome.
import { OutcomeUnknownError } from "../contract/outcome_unknown.ts";
import { ClassifiedError } from "../errors/classified_error.ts";
import { retry } from "../errors/resilience/retry.ts";
import { CANCEL_HEADER, STATUS_HEADER } from "../internal/idempotency_headers.ts";
import type { Target } from "./encode.ts";
import { discard, failureOf, remote, unexpected } from "./failures.ts";
import { type CallOptions, retryOptionsOf } from "./options.ts";
import { type Call, send } from "./send.ts";

/** The place for a call's key, if its endpoint takes one. */
export function keyOf(
  { name, endpoint }: Target,
  { idempotencyKey: value }: CallOptions,
): Call["key"] {
  const isValid = endpoint.idempotent && typeof value === "string" && /^[ -~]{1,255}$/.test(value);
  if (value === undefined || isValid) return endpoint.idempotent ? { value } : undefined;
  throw new TypeError(
    `${name}'s idempotencyKey is ${JSON.stringify(value)}; expected ` +
      (endpoint.idempotent ? "1 to 255 ASCII characters" : "none, as it is not idempotent"),
  );
}

/**
 * Makes the attempts of a call with `repeat`. If one of them may have run, and no later one has
 * learnt how it ended, the call's error says so: a 429 or a 503 would pass for "nothing happened".
 */
export async function withoutSilentDoubt<Result>(
  call: Call,
  read: (response: Response) => Promise<Result>,
  repeat: (attempt: () => Promise<Result>) => Promise<Result>,
): Promise<Result> {
  let isInDoubt = false;
  async function attempt(): Promise<Result> {
    let response: Response | undefined;
    try {
      return await send(call, (answer) => read(response = answer));
    } catch (error) {
      const status = response?.headers.get(STATUS_HEADER);
      isInDoubt = status !== "kept" && status !== "released" &&
        (isInDoubt || status === "started" || mayHaveRun(error, response));
      throw error;
    }
  }

  try {
    return await repeat(attempt);
  } catch (cause) {
    const isUnknown = cause instanceof OutcomeUnknownError;
    if (call.options.signal?.aborted || !(isInDoubt || isUnknown)) throw cause;
    const message = isUnknown ? cause.message : `the outcome of ${call.name} is unknown`;
    const context = { idempotencyKey: call.key!.value };
    throw remote(new OutcomeUnknownError(message, { cause, context, retryable: false }));
  }
}

/** A proxy answers 502, 503 or 504 whatever has happened. Whoever refuses says when to come back. */
function mayHaveRun(error: unknown, response: Response | undefined): boolean {
  if (response === undefined) return error instanceof ClassifiedError && error.remote === true;
  return response.status < 400 || (response.status > 500 && !response.headers.has("retry-after"));
}

/** Stops the run of a stream's key. The call's own signal may have fired, so it plays no part. */
export function cancelRun(call: Call): Promise<void> {
  const { retry: wanted = call.client.retry ?? true, signal: _, ...options } = call.options;
  const headers = [...call.headers, [CANCEL_HEADER, "true"] as [string, string]];
  async function read(response: Response): Promise<void> {
    if (response.status >= 400) throw await failureOf(response, call);
    discard(response);
    if (response.status !== 204) throw unexpected(call.name, response, "a 204 for cancel");
  }
  const once = (): Promise<void> => send({ ...call, headers, body: undefined, options }, read);
  return retry(once, retryOptionsOf(wanted));
}
