import type { RemoteAddr } from "../connection.ts";
import { encodingFor } from "../content_coding.ts";
import { lastOnConnection } from "../edit_response.ts";
import type { Channel, SendOptions, Service } from "../engine.ts";
import type { WebSocketUpgrade } from "../host.ts";
import { ServerSocket } from "../server_socket.ts";
import { asFile } from "./files.ts";
import { isBuilt, isWhole, revealType } from "./responses.ts";
import { heldOpen, watchStream } from "./stream.ts";
import type { BunServer } from "./types.ts";
import { BunUpload } from "./upload.ts";
import { accept } from "./websocket.ts";

/** How long an answer waits for a read of the body that is under way, which sending it would fail. */
const MAX_READ_WAIT = 5000;

/** What even a new socket takes at once. */
const SOCKET_BYTES = 16 * 1024;

/** What the requests of one port share. */
export interface Port {
  readonly service: Service;
  /** `idleTimeout`, as Bun takes it. */
  readonly idleSeconds: number;
  /**
   * Whether Bun may count a response as sent while its end still waits for a slow client. It does
   * that with TLS, and with a stream that has filled the socket.
   */
  mayHideTails: boolean;
}

/**
 * A request under `Bun.serve`.
 *
 * Bun has one timer for a connection, which would also end a slow handler and a quiet stream. So it
 * is off while the request is at work, and is set to `idleTimeout` just before the response ends.
 */
export class BunChannel implements Channel {
  readonly request: Request;
  readonly authority: string | null;
  readonly remoteAddr: RemoteAddr | undefined = undefined;
  readonly upload: BunUpload | undefined = undefined;
  readonly #server: BunServer;
  readonly #port: Port;
  #socket: ServerSocket | undefined = undefined;

  constructor(request: Request, server: BunServer, port: Port) {
    this.request = request;
    this.#server = server;
    this.#port = port;
    // Bun forgets the headers and the peer once the request is answered or its client has left.
    this.authority = request.headers.get("host");
    const peer = server.requestIP(request);
    if (peer !== null) {
      this.remoteAddr = { transport: "tcp", hostname: peer.address, port: peer.port } as RemoteAddr;
    }
    const { method } = request;
    if (method !== "GET" && method !== "HEAD") this.upload = new BunUpload(request);
  }

  onClose(listener: () => void): void {
    const { signal } = this.request;
    if (signal.aborted || this.#server.requestIP(this.request) === null) listener();
    else signal.addEventListener("abort", listener, { once: true });
  }

  wait(): void {
    this.#server.timeout(this.request, 0);
  }

  upgradeWebSocket(protocol: string | undefined): WebSocketUpgrade {
    if (this.#socket !== undefined) throw new TypeError("the request has been upgraded already");
    this.#socket = new ServerSocket(protocol);
    return { socket: this.#socket.asWebSocket(), response: new Response(null, { status: 101 }) };
  }

  send(response: Response, options: SendOptions): Response | Promise<Response> {
    const { service } = this.#port;
    const socket = this.#socket;
    if (socket !== undefined && response.status === 101) {
      service.countSocket(this, socket.asWebSocket());
      accept(this.#server, this.request, response.headers, socket);
      return response;
    }
    socket?.failed(new Error(`the handshake was answered with status ${response.status}`));
    if (!service.compression && this.upload?.wholeRead === undefined) {
      return this.#ready(response, options);
    }
    this.wait();
    const answer = this.#prepare(response).catch(service.failToSend)
      .then((prepared) => this.#ready(prepared, options));
    service.countStream(answer);
    return answer;
  }

  async #prepare(response: Response): Promise<Response> {
    const read = this.upload?.wholeRead;
    if (read !== undefined) {
      await new Promise((resolve) => {
        const timer = setTimeout(resolve, MAX_READ_WAIT);
        read.finally(() => resolve(clearTimeout(timer))).catch(() => {});
      });
    }
    if (!this.#port.service.compression) return response;
    await revealType(response);
    const coding = encodingFor(this.request, response);
    return coding ? (await import("../compress.ts")).compress(response, coding) : response;
  }

  #ready(response: Response, { isLast, uploadWasCut }: SendOptions): Response {
    const { request } = this;
    const { service } = this.#port;
    try {
      if (response.status < 200) {
        throw new TypeError(`a response with status ${response.status} cannot be sent`);
      }
      if (isLast) response = lastOnConnection(response);
      let isStream = false;
      if (!isBuilt(response) && request.method !== "HEAD") {
        const file = asFile(response, request, this.#server, service);
        if (file === undefined) isStream = !isWhole(response);
        else response = file;
      }
      if (!isStream && !uploadWasCut && this.#wouldStrandUpload(response, isLast)) {
        response = heldOpen(response, this.upload!.drain(service.closing));
        isStream = true;
      }
      if (isStream) {
        this.wait();
        return watchStream(response, request.signal, service, (sent) => {
          this.#port.mayHideTails ||= sent > SOCKET_BYTES;
          this.#rest();
        });
      }
    } catch (error) {
      response = service.failToSend(error);
    }
    this.#rest();
    return response;
  }

  /**
   * On a connection that closes, Bun stops reading when the response ends. A client that reads only
   * after its upload would never get that far.
   */
  #wouldStrandUpload({ status }: Response, isLast: boolean): boolean {
    return this.upload !== undefined && ![204, 205, 304].includes(status) &&
      (isLast || this.request.headers.get("connection")?.toLowerCase() === "close") &&
      this.upload.isLeftOver(status);
  }

  #rest(): void {
    this.#server.timeout(this.request, this.#port.idleSeconds);
  }
}
