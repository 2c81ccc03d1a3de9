import { formatOf } from "../errors/transport/refusal.ts";
import { checkOptionNames } from "../internal/check_option.ts";
import { isHeadOnly } from "../internal/head_only.ts";
import { toLogger } from "../log/create_logger.ts";
import { flushLogs } from "../log/output.ts";
import { holdClock } from "../runtime/clock.ts";
import type { Engine } from "../runtime/engine.ts";
import { findEngine } from "../runtime/engines.ts";
import type { Shared } from "./exchange.ts";
import { InFlight } from "./in_flight.ts";
import { Ports } from "./listeners.ts";
import { OPTION_NAMES, type ServeOptions, settingsOf } from "./options.ts";
import { createService } from "./service.ts";
import { handleSignals } from "./signals.ts";
import { sleep, stopGracefully } from "./stop.ts";
import type { FetchHandler, Server } from "./types.ts";

/** The engines whose warnings have been logged. */
const started = new WeakSet<Engine>();

/**
 * Serves a router or any fetch handler on Deno, Node.js or Bun, with timeouts and a stop that loses
 * no request. A setting that cannot work is a `ConfigError`, and leaves no port open. It is thrown at
 * once, or by `ready` where the runtime cannot bind a port at once.
 *
 * ```ts
 * import { Router, serve, text } from "@sluice/http";
 *
 * await using server = serve(new Router().get("/", () => text("hello")), { port: 0 });
 * await server.ready;
 * await (await fetch(server.url)).text(); // "hello"
 * ```
 */
export function serve(
  app: FetchHandler | { fetch: FetchHandler },
  options: ServeOptions = {},
): Required<Server> {
  const handler = typeof app === "function" ? app : app?.fetch?.bind(app);
  if (typeof handler !== "function") {
    throw new TypeError("serve takes a router or a fetch handler first, and then its options");
  }
  checkOptionNames("serve", options, OPTION_NAMES);
  const { timeouts, drainDelay, compression } = settingsOf(options);
  const runtime = findEngine(options.engine);
  if (runtime === undefined) {
    throw new TypeError("serve needs Deno, Node.js or Bun: on Workers, export default the router");
  }
  const { engine, process } = runtime;
  const logger = toLogger(options.logger);
  const [stopping, closing] = [new AbortController(), new AbortController()];
  const given = typeof app === "function" ? app : app.fetch;
  const shared: Shared = {
    inFlight: new InFlight(),
    timeouts,
    stopping: stopping.signal,
    closing: closing.signal,
    logger,
    compression,
    errorFormat: formatOf(given),
    takesHeads: isHeadOnly(given),
  };
  const service = createService(handler, shared, timeouts.idleTimeout);
  const ports = new Ports(options, engine, process, service);
  if (!started.has(engine)) { for (const warning of engine.warnings()) logger.warn(warning); }
  started.add(engine);

  const stop = (): void => {
    stopping.abort();
    if (drainDelay === 0) closing.abort();
  };
  const abandon = (error: unknown): never => {
    stop();
    closing.abort();
    throw error;
  };
  const announce = (): void => {
    for (const place of ports.places) {
      if (options.onListen) options.onListen(place);
      else logger.info(`listening on ${place.url}`);
    }
  };
  const ready = ports.binding?.then(announce).catch(abandon) ?? Promise.resolve();
  let isWatched = false;
  // A program that waits for neither promise must not go on in silence without its port.
  ready.catch((error) => isWatched || Promise.reject(error));

  const finished = new Promise((resolve) => stopping.signal.addEventListener("abort", resolve))
    .then(async () => {
      options.signal?.removeEventListener("abort", stop);
      if (ports.binding !== undefined) await ports.binding;
      logger.info("shutting down", shared.inFlight.count());
      if (!closing.signal.aborted) await sleep(drainDelay);
      closing.abort();
      await stopGracefully(ports.listeners, shared.inFlight, timeouts.shutdownTimeout).catch(
        (error) => {
          logger.error("shutdown was not graceful", { error });
          throw error;
        },
      );
      await ready;
    })
    .finally(holdClock()).finally(flushLogs);
  finished.catch(() => {});
  const shutdown = (): Promise<void> => {
    stop();
    isWatched = true;
    return finished;
  };

  options.signal?.addEventListener("abort", stop);
  if (options.signal?.aborted) stop();
  try {
    if (options.handleSignals) handleSignals(process, stop, finished, shared);
    if (ports.binding === undefined) announce();
  } catch (error) {
    // The caller gets no server to stop.
    abandon(error);
  }
  return {
    get url(): string {
      return ports.places[0].url;
    },
    get urls(): string[] {
      return ports.places.map(({ url }) => url);
    },
    get ready(): Promise<void> {
      isWatched = true;
      return ready;
    },
    get finished(): Promise<void> {
      isWatched = true;
      return finished;
    },
    shutdown,
    [Symbol.asyncDispose]: shutdown,
  };
}
