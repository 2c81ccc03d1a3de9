import type { Context } from "../router/mod.ts";
import type { StreamFormat } from "./endpoints.ts";
import type { Settings } from "./options.ts";

/** A request that has a key. */
export interface KeyedCall {
  readonly request: Request;
  readonly ctx: Context;
  readonly settings: Settings;
  /** The id of the key's record. */
  readonly id: string;
  /** Set for an `idempotent` endpoint with `events`. */
  readonly format: StreamFormat | undefined;
}

/** A request to an `idempotent` endpoint with `events`. */
export type StreamCall = KeyedCall & { readonly format: StreamFormat };

/** Asks the user's `rerun`. Only a plain `true` frees a key: a promise is truthy whatever it gives. */
export function mayRerun({ settings, ctx }: KeyedCall, failure: unknown): boolean {
  try {
    const answer: unknown = settings.rerun(failure);
    if (!(answer instanceof Promise)) return answer === true;
    answer.catch(() => {});
    throw new TypeError("idempotency rerun returned a promise; expected true or false");
  } catch (error) {
    ctx.logger.error("idempotency rerun failed, so the key stays taken", { error });
    return false;
  }
}
