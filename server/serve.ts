import { renderError } from "../errors/transport/render.ts";
import { checkNumber, checkOptionNames, MAX_DELAY } from "../internal/check_option.ts";
import { toLogger } from "../log/create_logger.ts";
import type { Logger } from "../log/logger.ts";
import { flushLogs } from "../log/output.ts";
import { holdClock } from "../runtime/clock.ts";
import { headerOf } from "../runtime/deno_fields.ts";
import { DENO_VERSION, isDenoBefore } from "../runtime/old_deno.ts";
import { Delivery } from "./delivery.ts";
import { Exchange, type Shared } from "./exchange.ts";
import { createHostCheck, refuse, refuseWhileClosing } from "./refusals.ts";
import { InFlight } from "./in_flight.ts";
import { openListeners } from "./listeners.ts";
import { OPTION_NAMES, type ServeOptions, timeoutsOf } from "./options.ts";
import { handleSignals } from "./signals.ts";
import { sleep, stopGracefully } from "./stop.ts";
import type { FetchHandler, Server } from "./types.ts";

const OLDEST_DENO = "2.5.0";

/**
 * Serves a router or any fetch handler on Deno, with timeouts and a stop that loses no request.
 * A setting that cannot work throws a `ConfigError`, and leaves no port open.
 *
 * ```ts
 * import { Router, serve, text } from "@sluice/http";
 *
 * await using server = serve(new Router().get("/", () => text("hello")), { port: 0 });
 * await (await fetch(server.url)).text(); // "hello"
 * ```
 */
export function serve(
  app: FetchHandler | { fetch: FetchHandler },
  options: ServeOptions = {},
): Server {
  if (!("Deno" in globalThis)) {
    throw new TypeError(
      "serve needs Deno: on another runtime, give router.fetch to its own server",
    );
  }
  const handler = typeof app === "function" ? app : app?.fetch?.bind(app);
  if (typeof handler !== "function") {
    throw new TypeError("serve takes a router or a fetch handler first, and then its options");
  }
  checkOptionNames("serve", options, OPTION_NAMES);
  const timeouts = timeoutsOf(options);
  const { drainDelay = 0, compression = false } = options;
  checkNumber("drainDelay", drainDelay, { min: 0, max: MAX_DELAY });
  const logger = toLogger(options.logger);
  const [stopping, closing] = [new AbortController(), new AbortController()];
  const shared: Shared = {
    inFlight: new InFlight(),
    delivery: new Delivery(),
    timeouts,
    stopping: stopping.signal,
    closing: closing.signal,
    logger,
    compression,
  };
  const listeners = openListeners(options, callbacksFor(handler, shared));
  warnOfOldDeno(logger);

  const stop = (): void => {
    stopping.abort();
    if (drainDelay === 0) closing.abort();
  };
  const finished = new Promise((resolve) => stopping.signal.addEventListener("abort", resolve))
    .then(async () => {
      options.signal?.removeEventListener("abort", stop);
      logger.info("shutting down", shared.inFlight.count());
      if (!closing.signal.aborted) await sleep(drainDelay);
      closing.abort();
      await stopGracefully(listeners, shared, timeouts.shutdownTimeout);
    })
    .finally(holdClock()).finally(flushLogs);
  finished.catch((error) => logger.error("shutdown was not graceful", { error }));
  const shutdown = (): Promise<void> => {
    stop();
    return finished;
  };

  options.signal?.addEventListener("abort", stop);
  if (options.signal?.aborted) stop();
  try {
    if (options.handleSignals) handleSignals(stop, finished, shared);
    for (const { url, host, port } of listeners) {
      if (options.onListen) options.onListen({ url, host, port });
      else logger.info(`listening on ${url}`);
    }
  } catch (error) {
    // The caller gets no server to stop.
    stop();
    closing.abort();
    throw error;
  }
  const urls = listeners.map(({ url }) => url);
  return { url: urls[0], urls, finished, shutdown, [Symbol.asyncDispose]: shutdown };
}

function callbacksFor(handler: FetchHandler, shared: Shared): Parameters<typeof openListeners>[1] {
  const hasValidHost = createHostCheck();
  return {
    handler: (request, info) => {
      if (shared.closing.aborted) return refuseWhileClosing(request);
      const { url } = request;
      const host = headerOf(request, "host");
      if (!hasValidHost(url, host)) return refuse(request, 400, "the Host header is not valid");
      // Deno does not tell the protocol. HTTP/2 comes over TLS, or else mostly without a Host.
      return new Exchange(request, info, shared, host === null || url[4] === "s").run(handler);
    },
    // For what only the runtime notices: a body that was already read, or a stream that fails.
    onError: (error) => {
      const { response, errorId } = renderError(null);
      shared.logger.error("the response could not be sent", { errorId, error });
      return response;
    },
  };
}

let hasWarned = false;

function warnOfOldDeno(logger: Logger): void {
  if (hasWarned || !isDenoBefore(OLDEST_DENO)) return;
  hasWarned = true;
  logger.warn(
    `Deno ${DENO_VERSION} is older than ${OLDEST_DENO}, the oldest that Sluice supports: ` +
      "a client may be able to end or hang this server",
  );
}
