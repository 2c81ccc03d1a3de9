import { ConfigError } from "../errors/built_in.ts";
import { WHOLE_BODY_IS_FATAL, withStreamedAnswers } from "../runtime/old_deno.ts";
import { requirePort, type ServeOptions } from "./options.ts";

/** One open port. */
export interface Listener {
  readonly url: string;
  readonly host: string;
  readonly port: number;
  /** Stops listening, and waits for responses that are still being sent. Never `cut` after it. */
  shutdown(): Promise<void>;
  /** Drops every connection. */
  cut(): Promise<void>;
}

interface Plan {
  hostname: string;
  port: number;
  tls?: Tls;
}

interface Tls {
  cert: string;
  key: string;
  source: string;
}

type Callbacks = Pick<Deno.ServeOptions, "onError"> & Deno.ServeInit;

/** Opens every port that `options` ask for, or none. */
export function openListeners(options: ServeOptions, callbacks: Callbacks): Listener[] {
  const plans = plansFor(options);
  // A server only lets go of its port some time after it is stopped, but a bare listener does so at
  // once. So the second port is tried before the first is taken.
  for (const { hostname, port, tls } of plans.slice(1)) {
    attempt({ hostname, port, tls }, () => Deno.listenTls({ hostname, port, ...tls! }).close());
  }
  const listeners: Listener[] = [];
  try {
    for (const plan of plans) {
      listeners.push(attempt(plan, () => open(plan, callbacks, options.compression ?? false)));
    }
    return listeners;
  } catch (error) {
    for (const listener of listeners) listener.cut();
    throw error;
  }
}

function plansFor(options: ServeOptions): Plan[] {
  const hostname = options.host ?? "127.0.0.1";
  const port = requirePort("port", options.port ?? 8080);
  const tls = tlsFor(options);
  if (options.httpsPort === undefined) return [{ hostname, port, tls }];

  const httpsPort = requirePort("httpsPort", options.httpsPort);
  if (!tls) throw new ConfigError("httpsPort needs a certificate: give certFile and keyFile");
  if (httpsPort === port && port !== 0) {
    throw new ConfigError(`port and httpsPort are both ${port}: for HTTPS alone, omit httpsPort`);
  }
  return [{ hostname, port }, { hostname, port: httpsPort, tls }];
}

function tlsFor(options: ServeOptions): Tls | undefined {
  const cert = readPem("cert", options.cert, options.certFile);
  const key = readPem("key", options.key, options.keyFile);
  if (cert === undefined && key === undefined) return undefined;
  if (cert === undefined) {
    throw new ConfigError("the key has no certificate: give certFile or cert");
  }
  if (key === undefined) throw new ConfigError("the certificate has no key: give keyFile or key");
  const source = `certificate ${options.certFile ?? "(cert)"} and key ${
    options.keyFile ?? "(key)"
  }`;
  return { cert, key, source };
}

function readPem(name: string, text?: string, file?: string): string | undefined {
  if (text !== undefined && file !== undefined) {
    throw new ConfigError(`both ${name} and ${name}File are given: keep one`);
  }
  try {
    text = file === undefined ? text : Deno.readTextFileSync(file);
  } catch (cause) {
    throw new ConfigError(`cannot read ${name}File ${file}: ${(cause as Error).message}`, {
      cause,
    });
  }
  // Deno would take an empty pair to mean plain HTTP.
  if (text?.trim() === "") throw new ConfigError(`${file ? `${name}File ${file}` : name} is empty`);
  return text?.replace(/^\ufeff/, "");
}

function attempt<T>({ hostname, port, tls }: Plan, action: () => T): T {
  try {
    return action();
  } catch (cause) {
    const { name, message } = cause as Error;
    let reason = message;
    if (name === "AddrInUse") reason = `port ${port} is already in use`;
    else if (message.includes("KeyMismatch")) reason = `${tls?.source} do not match`;
    else if (tls && /certificate|key/i.test(message)) reason = `${message} (${tls.source})`;
    throw new ConfigError(`cannot listen on ${authority(hostname, port)}: ${reason}`, { cause });
  }
}

function open({ hostname, port, tls }: Plan, callbacks: Callbacks, compress: boolean): Listener {
  const hardStop = new AbortController();
  const settings = {
    hostname,
    port,
    ...tls && { cert: tls.cert, key: tls.key },
    ...callbacks,
    ...WHOLE_BODY_IS_FATAL && { handler: withStreamedAnswers(callbacks.handler) },
    automaticCompression: compress,
    signal: hardStop.signal,
    onListen: () => {},
  };
  const server = Deno.serve(settings);
  // DENO_SERVE_ADDRESS can put the server somewhere else than was asked, even on a Unix socket.
  const addr: Partial<Deno.NetAddr> & { path?: string } = server.addr;
  const actual = { host: addr.hostname ?? addr.path ?? hostname, port: addr.port ?? 0 };
  return {
    ...actual,
    url: addr.path
      ? `unix:${addr.path}`
      : `${tls ? "https" : "http"}://${authority(actual.host, actual.port)}`,
    shutdown: () => server.shutdown(),
    cut: () => {
      hardStop.abort();
      return server.finished;
    },
  };
}

function authority(host: string, port: number): string {
  return host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
}
