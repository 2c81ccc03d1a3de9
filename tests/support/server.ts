import { type FetchHandler, serve, type ServeOptions } from "../../server/mod.ts";
import { captureLogs } from "./logs.ts";

/** Serves `app` on a free loopback port. `lines` is the server's own log. Use `await using`. */
export function start(app: FetchHandler | { fetch: FetchHandler }, options: ServeOptions = {}) {
  const { logger, lines } = captureLogs();
  const server = serve(app, { host: "127.0.0.1", port: 0, logger, ...options });
  return Object.assign(server, { lines, port: Number(new URL(server.url).port) });
}

/** Sends one request to a router, in process. */
export async function call(
  router: { fetch(request: Request): Response | Promise<Response> },
  path: string,
  init?: RequestInit,
) {
  return await router.fetch(new Request(`http://localhost${path}`, init));
}
