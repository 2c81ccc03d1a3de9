import { ConfigError } from "../errors/built_in.ts";
import { checkFlag, checkNumber, MAX_DELAY, refuseOption } from "../internal/check_option.ts";
import type { LoggerLike } from "../log/logger.ts";

/** The settings of {@link serve}. Timeouts are milliseconds, and 0 turns one off. */
export interface ServeOptions {
  /** The address to listen on. Default: `"127.0.0.1"`; `"0.0.0.0"` is every interface. */
  host?: string;
  /** Default: 8080; 0 takes a free one. With a certificate and no `httpsPort` it speaks HTTPS. */
  port?: number;
  /** A port for HTTPS, beside plain HTTP on `port`. */
  httpsPort?: number;
  /** The path of the certificate chain, in PEM. */
  certFile?: string;
  /** The path of its private key, in PEM. */
  keyFile?: string;
  /** The certificate chain as PEM text, in place of `certFile`. */
  cert?: string;
  /** The private key as PEM text, in place of `keyFile`. */
  key?: string;
  /** How long a request's headers, and then its body, may take to arrive. Default: 15 s. */
  readTimeout?: number;
  /** How long a handler may take to answer, before a 504. Streams are not cut. Default: 15 s. */
  writeTimeout?: number;
  /** How long an idle connection stays open. `Deno.serve` ignores it. Default: 60 s. */
  idleTimeout?: number;
  /** How long a graceful stop waits before it cuts what is left. Default: 15 s. */
  shutdownTimeout?: number;
  /** How long requests are still served after a stop begins, for a load balancer. Default: 0. */
  drainDelay?: number;
  /** Aborting it starts a graceful stop. */
  signal?: AbortSignal;
  /** Makes SIGINT and SIGTERM start a graceful stop; a second one ends the process. Default: off. */
  handleSignals?: boolean;
  /** Compresses responses for clients that accept it. Default: off. */
  compression?: boolean;
  /** Serves through `node:http` on Deno, which gives it timeouts for headers and idle connections. */
  engine?: "node:http";
  /** Default: `createLogger()`. */
  logger?: LoggerLike;
  /** Called for each listener once all are open, in place of the log line with its URL. */
  onListen?: (listener: { url: string; host: string; port: number }) => void;
}

export const OPTION_NAMES: readonly (keyof ServeOptions)[] = [
  "host",
  "port",
  "httpsPort",
  "certFile",
  "keyFile",
  "cert",
  "key",
  "readTimeout",
  "writeTimeout",
  "shutdownTimeout",
  "drainDelay",
  "idleTimeout",
  "signal",
  "handleSignals",
  "compression",
  "engine",
  "logger",
  "onListen",
];

/** The timeouts, with `Infinity` for one that is off. */
type Timeouts = Record<"readTimeout" | "writeTimeout" | "idleTimeout" | "shutdownTimeout", number>;

/** The checked options, with their defaults. */
export function settingsOf(
  options: ServeOptions,
): { timeouts: Timeouts; drainDelay: number; compression: boolean } {
  const read = (name: keyof Timeouts): number => {
    const value = options[name] ?? 15_000;
    checkNumber(name, value, { min: 0, max: MAX_DELAY });
    return value || Infinity;
  };
  const { idleTimeout = 60_000, drainDelay = 0, compression = false, engine } = options;
  // `serverConfig` takes any length here.
  checkNumber("idleTimeout", idleTimeout, { min: 0 });
  checkNumber("drainDelay", drainDelay, { min: 0, max: MAX_DELAY });
  checkFlag("compression", compression, true);
  // Node.js takes `false` or 0 for every interface.
  if (typeof (options.host ?? "") !== "string") refuseOption("host", options.host, "a string");
  if (engine !== undefined && engine !== "node:http") {
    throw new TypeError(`engine is ${JSON.stringify(engine)}; expected "node:http", or none`);
  }
  const timeouts = {
    readTimeout: read("readTimeout"),
    writeTimeout: read("writeTimeout"),
    idleTimeout: idleTimeout === 0 || idleTimeout > MAX_DELAY / 2 ? Infinity : idleTimeout,
    shutdownTimeout: read("shutdownTimeout"),
  };
  return { timeouts, drainDelay, compression };
}

export function requirePort(name: string, port: number): number {
  if (Number.isInteger(port) && port >= 0 && port <= 65_535) return port;
  const shown = typeof port === "string" ? `"${port}"` : port;
  throw new ConfigError(`${name} ${shown} is not valid: expected a number in the range 0-65535`);
}
