// The client's half of an `idempotent` endpoint: its key, and what a failure says about the outcome.
import { OutcomeUnknownError } from "../contract/outcome_unknown.ts";
import type { ClassifiedError } from "../errors/classified_error.ts";
import { retry } from "../errors/resilience/retry.ts";
import { CANCEL_HEADER, STATUS_HEADER } from "../internal/idempotency_headers.ts";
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
 * Follows the attempts of a call. If one of them may have run, and no later one has learnt how it
 * ended, the call's error must say so: a 429 or a 503 would pass for "nothing happened".
 */
export class Doubt {
  /** Whether the handler may have run, with an outcome that the client has not seen. */
  exists = false;
  readonly #call: Call;

  constructor(call: Call) {
    this.#call = call;
  }

  /** Makes an attempt, and notes what its failure says. */
  readonly send: typeof send = async (call, read) => {
    let response: Response | undefined;
    try {
      return await send(call, (answer) => read(response = answer));
    } catch (error) {
      const status = response?.headers.get(STATUS_HEADER);
      this.exists = status
        ? status !== "kept" && status !== "released"
        : this.exists || mayHaveRun(call, error, response);
      throw error;
    }
  };

  /** What the call throws, when `cause` has ended it. */
  errorFor(cause: unknown): unknown {
    const { name, key, options } = this.#call;
    const isUnknown = cause instanceof OutcomeUnknownError;
    if (options.signal?.aborted || !(this.exists || isUnknown)) return cause;
    const message = isUnknown ? cause.message : `the outcome of ${name} is unknown`;
    const context = { idempotencyKey: key!.value };
    return remote(new OutcomeUnknownError(message, { cause, context, retryable: false }));
  }
}

/** A proxy answers 502, 503 or 504 whatever has happened. Whoever refuses says when to come back. */
function mayHaveRun({ path }: Call, error: unknown, response: Response | undefined): boolean {
  if (response === undefined) return (error as ClassifiedError)?.remote === true;
  // The handler has sent the client on, as with a 303, and this failure is another route's.
  if (response.redirected && !response.url.endsWith(path)) return true;
  return response.status < 400 || (response.status > 500 && !response.headers.has("retry-after"));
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
