/**
 * Sluice: an HTTP toolkit on Web standard APIs.
 *
 * @module
 */
export * from "./errors/mod.ts";
export * from "./log/mod.ts";
