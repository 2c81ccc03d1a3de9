import type { ServerHttp2Session } from "node:http2";
import type { Socket } from "node:net";
import type { RemoteAddr } from "../connection.ts";
import type { Arrival } from "./channel.ts";
import type { Outgoing } from "./types.ts";

/** How long a stop lets a client go on with an upload that was refused, or delay its goodbye. */
const LAST_WAIT = 1000;
/** How many pipelined requests may wait. Node.js would read and keep any number of them. */
const MAX_PIPELINED = 1024;

/** A connection that carries requests: after the handshake, if it has TLS. */
export class Connection implements Arrival {
  readonly scheme: "http" | "https";
  readonly remoteAddr: RemoteAddr | undefined;
  /** On HTTP/1.1, the response to the latest request that has begun. */
  outgoing: Outgoing | undefined = undefined;
  readonly #socket: Socket;
  #session: ServerHttp2Session | undefined = undefined;
  #streams = 0;
  /** The responses to the pipelined requests that have not begun. */
  readonly #queued: Outgoing[] = [];

  constructor(socket: Socket, scheme: "http" | "https") {
    this.#socket = socket;
    this.scheme = scheme;
    // The socket forgets it once it has closed.
    const { remoteAddress, remotePort = 0 } = socket;
    this.remoteAddr = remoteAddress === undefined
      ? undefined
      : Object.freeze({ transport: "tcp", hostname: remoteAddress, port: remotePort });
  }

  get ownAuthority(): string {
    const { localAddress = "localhost", localPort = 0 } = this.#socket;
    return `${localAddress.includes(":") ? `[${localAddress}]` : localAddress}:${localPort}`;
  }

  /**
   * Begins a pipelined request once those before it have been answered. Until then its response
   * would not learn that the client has left, and an earlier one may yet close the connection.
   */
  enqueue(outgoing: Outgoing, begin: () => void): void {
    if (this.#queued.push(outgoing) > MAX_PIPELINED) return void this.#socket.destroy();
    outgoing.once("socket", () =>
      queueMicrotask(() => {
        this.#queued.shift();
        if (this.#socket.writable) begin();
      }));
  }

  /** Calls `begin` once no response has the socket or waits for it, unless it has closed by then. */
  whenFree(begin: () => void): void {
    const socket = this.#socket;
    const last = this.#queued.at(-1) ?? (this.outgoing?.socket ? this.outgoing : undefined);
    if (last === undefined) return begin();
    // The server has stopped watching a socket that asks for an upgrade.
    const leave = (): void => void socket.destroy();
    socket.once("end", leave);
    last.once("finish", () => {
      socket.off("end", leave);
      if (socket.writable) begin();
    });
  }

  /** Notes that the connection speaks HTTP/2, which the timeouts of the server do not reach. */
  carry(session: ServerHttp2Session, idleTimeout: number): void {
    this.#session = session;
    let idle: ReturnType<typeof setTimeout> | undefined;
    const rest = (): void => {
      if (session.closed) this.#destroySoon();
      else if (idleTimeout !== Infinity && !session.destroyed) {
        idle = setTimeout(() => this.close(), idleTimeout);
      }
    };
    session.on("stream", (stream) => {
      clearTimeout(idle);
      this.#streams++;
      stream.once("close", () => --this.#streams === 0 && rest());
    });
    session.once("close", () => clearTimeout(idle));
    rest();
  }

  /** Closes the connection, once what has been answered on it has been sent. */
  close(): void {
    const { outgoing } = this;
    if (this.#session !== undefined) {
      this.#session.close();
      if (this.#streams === 0) this.#destroySoon();
    } else if (outgoing === undefined) this.#socket.destroy();
    else if (outgoing.writableFinished && outgoing.req.complete) this.#socket.destroySoon();
    else {
      outgoing.once("finish", () => outgoing.req.complete && this.#socket.destroySoon());
      this.#destroySoon();
    }
  }

  /** Cuts the connection in a while, but not before all that was written has left. */
  #destroySoon(): void {
    const socket = this.#socket;
    if (socket.destroyed) return;
    const timer = setInterval(() => {
      if (socket.writableLength === 0 && !this.outgoing?.writableLength) socket.destroy();
    }, LAST_WAIT);
    socket.once("close", () => clearInterval(timer));
  }
}
