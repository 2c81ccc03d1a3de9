import { checkOptionNames } from "../internal/check_option.ts";
import { renderError } from "../errors/transport/render.ts";
import { jsonError } from "../http/responses.ts";
import { withoutBody } from "../runtime/without_body.ts";
import { toLogger } from "../log/create_logger.ts";
import { Exchange, type Shared } from "./exchange.ts";
import { createHostCheck } from "./host_check.ts";
import { InFlight } from "./in_flight.ts";
import { openListeners } from "./listeners.ts";
import { OPTION_NAMES, type ServeOptions, timeoutsOf } from "./options.ts";
import { handleSignals } from "./signals.ts";
import { stopGracefully } from "./stop.ts";
import type { FetchHandler, Server } from "./types.ts";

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
  const logger = toLogger(options.logger);
  const inFlight = new InFlight(timeouts);
  const closing = new AbortController();
  const compression = options.compression ?? false;
  const listeners = openListeners(
    options,
    callbacksFor(handler, { inFlight, logger, compression, closing: closing.signal }),
  );

  const stop = (): void => closing.abort();
  const finished = new Promise((resolve) => closing.signal.addEventListener("abort", resolve))
    .then(() => {
      options.signal?.removeEventListener("abort", stop);
      logger.info("shutting down", inFlight.count());
      return stopGracefully(listeners, inFlight, timeouts.shutdownTimeout);
    });
  finished.catch((error) => logger.error("shutdown was not graceful", { error }));
  const shutdown = (): Promise<void> => {
    stop();
    return finished;
  };

  options.signal?.addEventListener("abort", stop);
  if (options.signal?.aborted) stop();
  try {
    if (options.handleSignals) handleSignals(stop, finished, logger);
    for (const { url, host, port } of listeners) {
      if (options.onListen) options.onListen({ url, host, port });
      else logger.info(`listening on ${url}`);
    }
  } catch (error) {
    // The caller gets no server to stop.
    stop();
    throw error;
  }
  const urls = listeners.map(({ url }) => url);
  return { url: urls[0], urls, finished, shutdown, [Symbol.asyncDispose]: shutdown };
}

function callbacksFor(handler: FetchHandler, shared: Shared): Parameters<typeof openListeners>[1] {
  const hasValidHost = createHostCheck();
  return {
    handler: (request, info) => {
      if (shared.closing.aborted) {
        return refuse(request, 503, "the server is shutting down", { "retry-after": "1" });
      }
      if (!hasValidHost(request)) return refuse(request, 400, "the Host header is not valid");
      return new Exchange(request, info, shared).run(handler);
    },
    // For what only the runtime notices: a body that was already read, or a stream that fails.
    onError: (error) => {
      const { response, errorId } = renderError(null);
      shared.logger.error("the response could not be sent", { errorId, error });
      return response;
    },
  };
}

function refuse(
  request: Request,
  status: number,
  message: string,
  headers?: Record<string, string>,
): Response {
  const response = jsonError(message, { status, headers: { connection: "close", ...headers } });
  return request.method === "HEAD" ? withoutBody(response, true) : response;
}
