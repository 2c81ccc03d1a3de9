/**
 * Sluice: an HTTP toolkit on Web standard APIs.
 *
 * @module
 */
export * from "./errors/mod.ts";
export * from "./http/mod.ts";
export * from "./log/mod.ts";
export * from "./router/mod.ts";
export * from "./server/mod.ts";
