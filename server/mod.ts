/**
 * `serve`: HTTP and HTTPS on Deno, Node.js and Bun, with timeouts and a graceful stop.
 *
 * @module
 */
export type { ServeOptions } from "./options.ts";
export { serve } from "./serve.ts";
export type { FetchHandler, ServeInfo, Server } from "./types.ts";
export { upgradeWebSocket } from "./upgrade_websocket.ts";
