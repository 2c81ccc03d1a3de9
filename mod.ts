/**
 * Sluice: an HTTP toolkit on Web standard APIs.
 *
 * @module
 */
export * from "./config/mod.ts";
export * from "./errors/mod.ts";
export * from "./http/mod.ts";
export * from "./log/mod.ts";
export * from "./middleware/mod.ts";
export * from "./router/mod.ts";
export * from "./server/mod.ts";
export * from "./sse/mod.ts";
