import type { RemoteAddr } from "../runtime/connection.ts";
import type { Logger } from "../log/logger.ts";

/** What {@link serve} gives a fetch handler beside the request. A router passes it on in `ctx`. */
export interface ServeInfo {
  /** The peer of the socket. */
  readonly remoteAddr: RemoteAddr | undefined;
  /** Fires on a timeout, when the client leaves before the answer, and when shutdown cuts the work. */
  readonly signal: AbortSignal;
  /** Fires when a stop begins to refuse requests, which is after `drainDelay`. */
  readonly closing: AbortSignal;
  /** The server's logger. */
  readonly logger: Logger;
  /** Makes shutdown wait for work that outlives the response, and logs it if that work fails. */
  waitUntil(promise: Promise<unknown>): void;
}

/** Answers a request. */
export type FetchHandler = (request: Request, info: ServeInfo) => Response | Promise<Response>;

/** A running server. `await using` stops it gracefully. */
export interface Server extends AsyncDisposable {
  /** Resolves once the ports are open, or rejects with a `ConfigError`. `serve` always gives it. */
  readonly ready?: Promise<void>;
  /** The first listener's URL, such as `http://127.0.0.1:8080`. For port 0, await `ready` first. */
  readonly url: string;
  /** Each listener's URL, HTTP first. */
  readonly urls: readonly string[];
  /** Resolves when the server has stopped. It rejects with a `TimeoutError` if work had to be cut. */
  readonly finished: Promise<void>;
  /** Starts a graceful stop, unless one has begun, and returns `finished`. */
  shutdown(): Promise<void>;
}
