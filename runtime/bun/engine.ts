import type { Address, Engine, Listener, Service } from "../engine.ts";
import { checkTls } from "../node/create_server.ts";
import { BunChannel, type Port } from "./channel.ts";
import { bun, type BunServer } from "./types.ts";
import { socketHandler } from "./websocket.ts";

/** Bun looks at its timers every four seconds, and takes no more than 255. */
const [TICK, MAX_SECONDS] = [4, 255];
/** How long a stop lets a client go on with an upload that was refused, or delay its goodbye. */
const LAST_WAIT = 500;
/** The same where such a client cannot be told from one that has yet to read its last bytes. */
const TAIL_WAIT = 5000;
/** How often a stop looks whether all responses have been written. Bun has no event for that. */
const POLL = 10;

/** `Bun.serve`. */
export const bunEngine: Engine = {
  // Bun frees a port at once, so a failure of `listen` leaves nothing open.
  check(): void {},
  listen,
  warnings: () => [],
};

function listen({ hostname, port, tls }: Address, service: Service): Listener {
  if (tls) checkTls(tls);
  const shared: Port = {
    service,
    idleSeconds: secondsFor(service.idleTimeout),
    mayHideTails: tls !== undefined,
  };
  const server = bun().serve({
    hostname,
    port,
    ...tls && { tls: { cert: tls.cert, key: tls.key }, http2: true },
    // Otherwise Bun shows errors to clients, and `--hot` takes a second server for the first.
    development: false,
    id: null,
    reusePort: false,
    maxRequestBodySize: Number.MAX_SAFE_INTEGER,
    // It holds until a connection's first request has come, and between those of HTTP/2.
    idleTimeout: secondsFor(Math.min(service.readTimeout, service.idleTimeout)),
    fetch(request: Request, server: BunServer): Response | Promise<Response> {
      const channel = new BunChannel(request, server, shared);
      if (channel.authority === null && request.url[0] === "/") {
        // HTTP/1.0 needs no Host, and Bun then gives only the path.
        const own = `${address.includes(":") ? `[${address}]` : address}:${boundPort}`;
        Object.defineProperty(request, "url", {
          value: `http${tls ? "s" : ""}://${own}${request.url}`,
        });
      }
      return service.handle(channel);
    },
    // For what only Bun notices: a body that has been sent before.
    error: service.failToSend,
    websocket: socketHandler,
  });
  const { address, port: boundPort } = server.address;
  return {
    bound: { host: address, port: boundPort },
    unsettled: 0,
    canCutLate: true,
    shutdown: () => shutdown(server, shared.mayHideTails ? TAIL_WAIT : LAST_WAIT),
    cut: () => server.stop(true),
  };
}

/**
 * Bun's own graceful stop also waits for a connection that has sent no whole request. So what is
 * still open `wait` ms after the last response is cut.
 */
async function shutdown(server: BunServer, wait: number): Promise<void> {
  let busyAt = performance.now();
  const timer = setInterval(() => {
    if (server.pendingRequests > 0) busyAt = performance.now();
    else if (performance.now() - busyAt > wait) server.stop(true);
  }, POLL);
  await server.stop().finally(() => clearInterval(timer));
}

/** The timeout with which Bun waits at least `ms`, or 0 for none. Its first tick may come at once. */
function secondsFor(ms: number): number {
  const seconds = (Math.ceil(ms / 1000 / TICK) + 1) * TICK;
  return seconds > MAX_SECONDS ? 0 : seconds;
}
