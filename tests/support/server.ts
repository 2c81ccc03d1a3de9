import type { FetchHandler, ServeOptions } from "../../server/mod.ts";
import { captureLogs } from "./logs.ts";
import { serve } from "./serve.ts";

/**
 * Serves `app` on a free loopback port. `lines` is the server's own log. Write
 * `await using server = await start(app)`: some hosts know the port only once the server is ready.
 */
export function start(app: FetchHandler | { fetch: FetchHandler }, options: ServeOptions = {}) {
  const { logger, lines } = captureLogs();
  const server = serve(app, { host: "127.0.0.1", port: 0, logger, ...options });
  Object.defineProperty(server, "port", { get: () => Number(new URL(server.url).port) });
  // It is no promise, so that a test can tell what `serve` throws at once from what it reports later.
  return Object.assign(server, {
    lines,
    then(resolve, reject) {
      delete server.then;
      Promise.resolve(server.ready).then(() => resolve(server), reject);
    },
  });
}

/** Sends one request to a router, in process. */
export async function call(
  router: { fetch(request: Request): Response | Promise<Response> },
  path: string,
  init?: RequestInit,
) {
  return await router.fetch(new Request(`http://localhost${path}`, { duplex: "half", ...init }));
}
