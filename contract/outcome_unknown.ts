import { SystemError } from "../errors/built_in.ts";
import { register } from "../errors/register.ts";

/**
 * A call with an idempotency key may have had its effect, and nobody can tell: 500, not retryable.
 * Find out from your own records before you send it with a new key.
 *
 * ```ts
 * import { OutcomeUnknownError } from "@sluice/http/contract";
 *
 * function advice(error: unknown): string {
 *   return error instanceof OutcomeUnknownError ? "Check your statement." : "The payment failed.";
 * }
 * ```
 */
export class OutcomeUnknownError extends SystemError {
  /** Exists in types alone, and gives `attempt` the code. */
  declare readonly "~class": Record<"IDEMPOTENCY_OUTCOME_UNKNOWN", true>;
  static {
    // The prefix keeps the code clear of those that users have defined.
    register(this, "IDEMPOTENCY_OUTCOME_UNKNOWN", { builtIn: true, id: 5, status: 500 });
  }
}
