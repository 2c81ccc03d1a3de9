import { ConfigError } from "../errors/built_in.ts";
import { checkNumber, MAX_DELAY } from "../internal/check_option.ts";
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
  /** How long a request's body may take to arrive, before a 408. Default: 15 s. */
  readTimeout?: number;
  /** How long a handler may take to answer, before a 504. Streams are not cut. Default: 15 s. */
  writeTimeout?: number;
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
  /** Default: `createLogger()`. */
  logger?: LoggerLike;
  /** Called for each listener once all are open, in place of the log line with its URL. */
  onListen?: (listener: { url: string; host: string; port: number }) => void;
}

/** `serverConfig` spreads into the options, with an `idleTimeout` that Deno cannot enforce. */
export const OPTION_NAMES: readonly (keyof ServeOptions | "idleTimeout")[] = [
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
  "logger",
  "onListen",
];

/** The three timeouts, with `Infinity` for one that is off. */
export type Timeouts = Record<"readTimeout" | "writeTimeout" | "shutdownTimeout", number>;

export function timeoutsOf(options: ServeOptions): Timeouts {
  const read = (name: keyof Timeouts): number => {
    const value = options[name] ?? 15_000;
    checkNumber(name, value, { min: 0, max: MAX_DELAY });
    return value || Infinity;
  };
  return {
    readTimeout: read("readTimeout"),
    writeTimeout: read("writeTimeout"),
    shutdownTimeout: read("shutdownTimeout"),
  };
}

export function requirePort(name: string, port: number): number {
  if (Number.isInteger(port) && port >= 0 && port <= 65_535) return port;
  const shown = typeof port === "string" ? `"${port}"` : port;
  throw new ConfigError(`${name} ${shown} is not valid: expected a number in the range 0-65535`);
}
