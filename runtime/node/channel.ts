import type { RemoteAddr } from "../connection.ts";
import type { Channel, SendOptions, Service } from "../engine.ts";
import type { WebSocketUpgrade } from "../host.ts";
import { RequestHead } from "../request_head.ts";
import { ServerSocket } from "../server_socket.ts";
import { switchingProtocols } from "./light_response.ts";
import { Reply } from "./reply.ts";
import { NodeRequest } from "./request.ts";
import type { Incoming, Outgoing } from "./types.ts";
import { NodeUpload } from "./upload.ts";
import type { Duplex } from "node:stream";

/** What came with a request beside its message. */
export interface Arrival {
  readonly scheme: "http" | "https";
  readonly remoteAddr: RemoteAddr | undefined;
  /** The host for a request that names none. */
  readonly ownAuthority: string;
}

/** A request under `node:http` or `node:http2`. */
export class NodeChannel implements Channel {
  readonly requestHead: Request;
  readonly authority: string | null = null;
  readonly remoteAddr: RemoteAddr | undefined;
  readonly upload: NodeUpload | undefined = undefined;
  /** For a WebSocket handshake, the bytes that came after it. */
  head: Uint8Array | undefined = undefined;

  readonly #incoming: Incoming;
  readonly #outgoing: Outgoing;
  readonly #service: Service;
  readonly #length: number | undefined = undefined;
  #request: Request | undefined = undefined;
  #socket: ServerSocket | undefined = undefined;

  constructor(
    incoming: Incoming,
    outgoing: Outgoing,
    arrival: Arrival,
    service: Service,
    expectsContinue: boolean,
  ) {
    this.#incoming = incoming;
    this.#outgoing = outgoing;
    this.#service = service;
    this.remoteAddr = arrival.remoteAddr;

    const { rawHeaders, stream, method = "GET" } = incoming;
    let host: string | undefined;
    let isChunked = stream !== undefined && !stream.endAfterHeaders;
    for (let i = 0; i < rawHeaders.length; i += 2) {
      const name = rawHeaders[i];
      const value = rawHeaders[i + 1];
      if (isNamed(name, "host")) {
        // Joined, two of them are no valid host.
        this.authority = this.authority === null ? value : `${this.authority}, ${value}`;
      } else if (isNamed(name, "content-length")) this.#length = Number(value);
      else if (isNamed(name, "transfer-encoding")) isChunked = true;
      else if (name === ":authority") host = value;
    }
    if (method !== "GET" && method !== "HEAD" && (isChunked || this.#length)) {
      const invite = expectsContinue ? () => outgoing.writeContinue() : undefined;
      this.upload = new NodeUpload(incoming, invite);
    }
    const origin = `${arrival.scheme}://${host ?? this.authority ?? arrival.ownAuthority}`;
    const url = urlOf(origin, incoming.url ?? "/");
    this.requestHead = new RequestHead(url, method, rawHeaders, this) as unknown as Request;
  }

  get request(): Request {
    const { url, method } = this.requestHead;
    return this.#request ??= NodeRequest.from(url, method, this.#incoming.rawHeaders, this);
  }

  readBody(): Promise<Uint8Array<ArrayBuffer>> | undefined {
    return this.#length === undefined ? undefined : this.upload?.readAll(this.#length);
  }

  onClose(listener: () => void): void {
    const outgoing = this.#outgoing;
    // `incoming` closes as soon as its body is read, and so tells nothing.
    const check = (): unknown => outgoing.writableEnded || listener();
    if ((outgoing.stream ?? this.#incoming.socket).destroyed) check();
    else outgoing.once("close", check);
  }

  upgradeWebSocket(protocol: string | undefined): WebSocketUpgrade {
    if (this.#socket !== undefined) throw new TypeError("the request has been upgraded already");
    this.#socket = new ServerSocket(protocol);
    return { socket: this.#socket.asWebSocket(), response: switchingProtocols() };
  }

  send(response: Response, { isLast }: SendOptions): Response {
    const [socket, head, service] = [this.#socket, this.head, this.#service];
    if (socket !== undefined && head !== undefined && response.status === 101) {
      const incoming = this.#incoming;
      this.#outgoing.detachSocket(incoming.socket);
      service.countSocket(this, socket.asWebSocket());
      import("./websocket.ts")
        .then(({ accept }) => accept(incoming, head, response.headers, socket))
        .catch((error) => {
          service.failToSend(error);
          (incoming.socket as Duplex).destroy();
          socket.failed(error);
        });
      return response;
    }
    socket?.failed(new Error(`the handshake was answered with status ${response.status}`));
    new Reply(this.requestHead, this.#outgoing, this.upload, service, isLast).send(response);
    return response;
  }
}

function isNamed(name: string, lowerCase: string): boolean {
  return name.length === lowerCase.length && name.toLowerCase() === lowerCase;
}

function urlOf(origin: string, target: string): string {
  // Node.js gives each byte of the target as one character.
  if (/[\x80-\xff]/.test(target)) {
    target = target.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`);
  }
  if (target[0] === "/") return origin + target;
  // The target may also be "*", or a whole URL.
  return target === "*" ? `${origin}/*` : target;
}
