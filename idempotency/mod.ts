/**
 * Calls that happen at most once, and streams that survive a reload, by `Idempotency-Key`.
 *
 * @module
 */
export { OutcomeUnknownError } from "../contract/mod.ts";
export { idempotency } from "./idempotency.ts";
export type { IdempotencyOptions } from "./options.ts";
export type { IdempotencyLock, IdempotencyRecord, IdempotencyStore } from "./store.ts";
