/**
 * Serves a contract, and describes it in OpenAPI.
 *
 * @module
 */
export type { Handlers } from "./handlers.ts";
export { implement } from "./implement.ts";
