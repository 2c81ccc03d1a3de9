import type { Address, Engine, Listener, Process, Service } from "../engine.ts";
import { DenoChannel } from "./channel.ts";
import { hasFields } from "./fields.ts";
import { Http2Drain } from "./http2_drain.ts";
import {
  DENO_VERSION,
  isDenoBefore,
  WHOLE_BODY_IS_FATAL,
  withStreamedAnswers,
} from "./old_deno.ts";

const OLDEST_DENO = "2.5.0";

/** `Deno.serve`. */
export const denoEngine: Engine = {
  // A server only lets go of its port some time after it is stopped, but a bare listener does so at
  // once.
  check: ({ hostname, port, tls }) => Deno.listenTls({ hostname, port, ...tls! }).close(),
  listen,
  warnings: () => [
    ...isDenoBefore(OLDEST_DENO)
      ? [
        `Deno ${DENO_VERSION} is older than ${OLDEST_DENO}, the oldest that Sluice supports: ` +
        "a client may be able to end or hang this server",
      ]
      : [],
    ...hasFields() ? [] : [
      `Sluice does not know the internals of Deno ${DENO_VERSION}: a flood of tiny chunks can ` +
      "block this server, and a stop cannot close the sockets of Deno.upgradeWebSocket in order. " +
      'Update Sluice, or use engine: "node:http"',
    ],
  ],
};

/** A Deno process. */
export const denoProcess: Process = {
  get isWindows(): boolean {
    return Deno.build.os === "windows";
  },
  readText: (path) => Deno.readTextFileSync(path),
  onSignal(signal, listener): () => void {
    Deno.addSignalListener(signal, listener);
    return () => Deno.removeSignalListener(signal, listener);
  },
  exit: (code) => Deno.exit(code),
  unref(timer: number | { unref(): unknown }): void {
    // Older versions of Deno give timers as numbers.
    if (typeof timer === "number") Deno.unrefTimer(timer);
    else timer.unref();
  },
};

function listen({ hostname, port, tls }: Address, service: Service): Listener {
  const hardStop = new AbortController();
  const drain = new Http2Drain();
  const handler = (request: Request, info: Deno.ServeHandlerInfo): Response | Promise<Response> =>
    service.handle(new DenoChannel(request, info, service, drain));
  const settings = {
    hostname,
    port,
    ...tls && { cert: tls.cert, key: tls.key },
    handler: WHOLE_BODY_IS_FATAL ? withStreamedAnswers(handler) : handler,
    // For what only the runtime notices: a body that was already read, or a stream that fails.
    onError: service.failToSend,
    automaticCompression: service.compression,
    signal: hardStop.signal,
    onListen: () => {},
  };
  const server = Deno.serve(settings);
  // DENO_SERVE_ADDRESS can put the server somewhere else than was asked, even on a Unix socket.
  const addr: Partial<Deno.NetAddr> & { path?: string } = server.addr;
  return {
    bound: { host: addr.hostname ?? addr.path ?? hostname, port: addr.port ?? 0 },
    get unsettled(): number {
      return drain.unsettled;
    },
    // A hard stop after `shutdown()` crashes the process.
    canCutLate: false,
    shutdown: () => server.shutdown(),
    cut: () => {
      hardStop.abort();
      return server.finished;
    },
  };
}
