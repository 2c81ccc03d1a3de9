/**
 * `serve`: HTTP and HTTPS on Deno, with timeouts and a graceful stop.
 *
 * @module
 */
export type { ServeInfo } from "./exchange.ts";
export type { ServeOptions } from "./options.ts";
export { type FetchHandler, serve, type Server } from "./serve.ts";
