// What `serve` listens with. `engines.ts` picks one. The server's own rules, such as the deadlines
// and the order of a stop, are written once, in `server/`.
import type { RemoteAddr } from "./connection.ts";
import type { Upload, WebSocketUpgrade } from "./host.ts";

/** A runtime's HTTP server. */
export interface Engine {
  /** Throws at once what would keep `listen` from working, as far as that can be known. */
  check(address: Address): void;
  /** Opens a port. Where it cannot bind at once, `ready` of the listener brings the failure. */
  listen(address: Address, service: Service): Listener;
  /** What the user should hear at the first start. */
  warnings(): string[];
}

/** The process that a server runs in. */
export interface Process {
  readonly isWindows: boolean;
  readText(path: string): string;
  /** Listens for a signal, until the function that it returns is called. */
  onSignal(signal: "SIGINT" | "SIGTERM", listener: () => void): () => void;
  exit(code?: number): void;
  /** Lets the process end before `timer` fires. */
  unref(timer: ReturnType<typeof setTimeout>): void;
}

/** Where to listen. */
export interface Address {
  readonly hostname: string;
  readonly port: number;
  readonly tls?: { readonly cert: string; readonly key: string };
}

/** What a server gives its engine. Times are in milliseconds, and `Infinity` is off. */
export interface Service {
  readonly readTimeout: number;
  readonly idleTimeout: number;
  readonly compression: boolean;
  /** Fires when requests are no longer taken. */
  readonly closing: AbortSignal;
  /** Runs a request. It never throws or rejects, and gives what `channel.send` gave. */
  handle(channel: Channel): Response | Promise<Response>;
  /** Logs a response that could not be sent, and gives the 500 to send in its place. */
  failToSend(error: unknown): Response;
  /** Has a stop wait for a response that is sent as a stream. */
  countStream(sent: Promise<unknown>): void;
  /** Has a stop close the WebSocket to which `channel` was upgraded. */
  countSocket(channel: Channel, socket: WebSocket | undefined): void;
  /** Notes that the runtime may hold a read or a timer that keeps the process alive after a stop. */
  noteLeak(): void;
}

/** One open port. */
export interface Listener {
  /** What was bound, once that is known. A Unix socket has its path as the host, and port 0. */
  readonly bound: { readonly host: string; readonly port: number } | undefined;
  /** Settles once `bound` is known. There is none if it was known at once. */
  readonly ready?: Promise<void>;
  /** How long clients may still need for responses that `shutdown` would not wait for. */
  readonly unsettled: number;
  /** Whether `cut` still works after `shutdown`. */
  readonly canCutLate: boolean;
  /** Stops listening, closes idle connections, and waits for responses that are still being sent. */
  shutdown(): Promise<void>;
  /** Drops every connection. */
  cut(): Promise<void>;
}

/** One request, and the way back to its client. */
export interface Channel {
  readonly request: Request;
  /** A `RequestHead`, from an engine that builds `request` only when it is read. */
  readonly requestHead?: Request;
  /** The Host header. */
  readonly authority: string | null;
  readonly remoteAddr: RemoteAddr | undefined;
  /** The body, where the engine knows more of it than `Host.uploadOf` does. */
  readonly upload?: Upload;
  /** Reads the whole body without a stream, or gives nothing if it cannot. The length is known. */
  readBody?(): Promise<Uint8Array<ArrayBuffer>> | undefined;
  /** Calls `listener` if the client leaves, or has left. It may also be called after the answer. */
  onClose(listener: () => void): void;
  /** Called when the handler has given a promise. The signal is costly to read. */
  wait?(state: { readonly signal: AbortSignal }): void;
  /** Accepts a WebSocket handshake, which has been checked. */
  upgradeWebSocket(protocol: string | undefined): WebSocketUpgrade;
  /** Sends the answer, or readies it for the runtime to send. It is called once, and never throws. */
  send(response: Response, options: SendOptions): Response | Promise<Response>;
}

/** How an answer is sent. */
export interface SendOptions {
  /** Whether the client must not send another request down this connection. */
  readonly isLast: boolean;
  /** Whether a timeout has failed a read of the body. */
  readonly uploadWasCut: boolean;
}
