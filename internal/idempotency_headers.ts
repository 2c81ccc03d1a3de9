// The headers that `idempotency` and the client share.

/** The request's key, as in the IETF draft. */
export const KEY_HEADER = "idempotency-key";

/** `true` on a request that stops the run of its key, and starts none. */
export const CANCEL_HEADER = "idempotency-cancel";

/** `true` on a response that was not made for this request. */
export const REPLAYED_HEADER = "idempotent-replayed";

/** On a failure, what it says about the key: a {@link KeyStatus}. */
export const STATUS_HEADER = "idempotency-status";

/**
 * The failure is the key's outcome and is `kept`; or the key is `released`, and can be used again;
 * or the handler has `started`, and the failure, such as a 504, is not its outcome; or the handler
 * may have had its effect, and that stays `unknown`.
 */
export type KeyStatus = "kept" | "released" | "started" | "unknown";
