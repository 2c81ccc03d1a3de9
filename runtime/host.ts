// The one interface to a runtime. `current.ts` picks the implementation, and `web_host.ts` is the one
// that uses standard APIs alone. What `serve` listens with is an `Engine`, in `engine.ts`.
import type { ConnectionInfo } from "./connection.ts";

/** All that differs between runtimes, outside `serve`. */
export interface Host {
  readonly shortcuts: Shortcuts;
  readonly quirks: Quirks;
  readonly fetch: FetchQuirks;
  readonly output: Output;
  /** The body of `request`, as a deadline sees it. */
  uploadOf(request: Request): Upload;
  /** Upgrades a request that did not come through `serve`, where the runtime has a way. */
  upgradeWebSocket?(request: Request, protocol: string | undefined): WebSocketUpgrade;
  /** Whether the runtime allows this without asking the user. */
  isAllowed(permission: Permission): boolean;
}

/** Fast paths. Each has a standard way to the same end, so a missing one costs only speed. */
export interface Shortcuts {
  /** `request.headers.get(name)`. */
  headerOf(request: Request, name: string): string | null;
  /** Reads an unread body at once, if it came with the headers and has at most `limit` bytes. */
  takeArrivedBody(request: Request, limit: number): Uint8Array<ArrayBuffer> | undefined;
  /** Whether the runtime's own server is known to have parsed `request`. */
  isFromServer(request: Request): boolean;
  /** `new Response(body, init)`, for our own builders. */
  response(body: string | Uint8Array<ArrayBuffer> | null, init?: ResponseInit): Response;
  /** `Response.json(body, init)`, for our own builders. */
  jsonResponse(body: unknown, init?: ResponseInit): Response;
  /** A response that sends `content` with no copy, and gives any reader one, if there is a way. */
  borrow?(content: string | Uint8Array<ArrayBuffer>, init?: ResponseInit): Response | undefined;
  /** `response` as the runtime's own class, for a server other than ours. */
  native(response: Response): Response;
  /** `response.body !== null`. */
  hasBody(response: Response): boolean;
  /** The list behind a response's changeable headers. What is added to it is sent unchecked. */
  headerListOf(response: Response): [string, string][] | undefined;
  /** A quicker `statSync` than that of `node:fs`. */
  fileVersion?(path: string): Record<"dev" | "ino" | "size" | "mtimeMs" | "ctimeMs", number>;
  /** Notes that the stream of `response` gives `part`, which the server may then send by itself. */
  noteFile?(response: Response, part: FilePart): void;
}

/** The bytes from `start` up to `end` in one version of a file. `path` has no symbolic link in it. */
export interface FilePart {
  readonly path: string;
  readonly version: Record<"dev" | "ino" | "size" | "mtimeMs" | "ctimeMs", number>;
  readonly start: number;
  readonly end: number;
}

/** Work-arounds. */
export interface Quirks {
  /** Whether a timer belongs to the request that set it, so that it cannot be shared. */
  readonly timersEndWithRequest: boolean;
  /** Whether the runtime's own upgrade needs the very request that its server made. */
  readonly upgradeNeedsOriginal: boolean;
  /**
   * Whether an upgrade is a response that carries a socket. The runtime then does the handshake by
   * itself, and the socket must learn from the router which response has left.
   */
  readonly upgradesByResponse?: boolean;
  /** `request.signal`, read without a warning. It may also fire after a normal response. */
  signalOf(request: Request): AbortSignal;
  /** What the runtime's own server needs of a router, if `info` comes straight from that server. */
  ownServer(info: ConnectionInfo | undefined): OwnServer | undefined;
  /** Whether `error` is how the runtime says that a client left in the middle of its upload. */
  isLostUpload(error: unknown): boolean;
  /** Whether `error` is how the runtime reports a read that a timeout has failed. */
  isCutUpload(error: unknown): boolean;
  /** Whether `error` is how the runtime's own upgrade refuses a request that is no handshake. */
  isBadHandshake(error: unknown): boolean;
}

/** A runtime's own server, whose `request.signal` is of no use to a handler. */
export interface OwnServer {
  /** Called before a request is routed. */
  receive(request: Request): void;
  /** The response to give that server. */
  answer(request: Request, info: ConnectionInfo, response: Response): Response;
}

/** What the runtime's `fetch` does to a message on its own, as far as a proxy has to undo it. */
export interface FetchQuirks {
  /** Whether `fetch` decodes a body in this `Content-Encoding`, and yet leaves that header. */
  decodes(encoding: string): boolean;
  /** Whether `fetch` sends a length only for a stream that comes from the runtime's own server. */
  readonly takesLengthFromStream: boolean;
  /** The settings with which `fetch` changes the least. It may add to `headers`. */
  plainInit(headers: Headers): RequestInit;
  /** `body`, such that `fetch` keeps no copy of it in memory. */
  unbuffered(body: ReadableStream): ReadableStream;
}

/** Standard output and standard error. */
export interface Output {
  isTerminal(name: "stdout" | "stderr"): boolean;
  /** Whether standard output is known to be a regular file. */
  isFile?(): boolean;
  /** A quicker way to standard output than the console, where nobody can be listening to that. */
  findDirectWrite(): DirectWrite | undefined;
  /**
   * Calls `listener` before the process ends by `exit` or by an uncaught error, until the function
   * that it returns is called. It gives nothing where the end can come unannounced.
   */
  beforeEnd(listener: () => void): (() => void) | undefined;
}

/** Writes whole lines, each with its line break. It may throw. */
export type DirectWrite = (text: string) => void;

/** A request's body. */
export interface Upload {
  /** Whether the handler has begun to read it. */
  readonly isInUse: boolean;
  /** Whether its end has not arrived. Where that cannot be known, the answer is no. */
  isUnfinished(): boolean | Promise<boolean>;
  /** Makes the handler's read fail with `reason`, so that it cannot act on a body that comes late. */
  fail(reason: Error): void;
}

/**
 * What `upgradeWebSocket` gives.
 *
 * @internal
 */
export interface WebSocketUpgrade {
  /** The server's end of the connection. It opens once `response` has been sent. */
  readonly socket: WebSocket;
  /** The 101 that the handler must return. */
  readonly response: Response;
}

export type Permission = { name: "env"; variable: string } | { name: "read"; path: string };
