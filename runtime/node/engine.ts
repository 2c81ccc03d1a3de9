import type { Server as HttpServer } from "node:http";
import type { ServerHttp2Session } from "node:http2";
import type { AddressInfo, Socket } from "node:net";
import type { Address, Engine, Listener, Service } from "../engine.ts";
import { RUNTIME } from "../runtime_name.ts";
import { NodeChannel } from "./channel.ts";
import { Connection } from "./connections.ts";
import { bindAtOnce, checkTls, createServer } from "./create_server.ts";
import { takeLightResponses } from "./light_response.ts";
import type { Incoming, Outgoing } from "./types.ts";

/** `node:http`, and `node:http2` for TLS. */
export const nodeEngine: Engine = {
  check(address): void {
    if (address.tls) checkTls(address.tls);
    bindAtOnce(address)?.close();
  },
  listen: (address, service) => new NodeListener(address, service),
  warnings: () => [],
};

const CONNECTION = Symbol("connection");
type Carrier = { [CONNECTION]?: Connection };

class NodeListener implements Listener {
  bound: Listener["bound"] = undefined;
  readonly ready: Promise<void> | undefined = undefined;
  readonly unsettled = 0;
  readonly canCutLate = true;

  readonly #server: HttpServer;
  readonly #service: Service;
  /** Every socket. With TLS, each is here twice: as it was accepted, and after its handshake. */
  readonly #sockets = new Set<Socket & Carrier>();
  readonly #listening: Promise<void>;
  readonly #leaveLight: (() => void) | undefined;
  #closed: Promise<void> | undefined = undefined;

  constructor(address: Address, service: Service) {
    this.#service = service;
    const server = this.#server = createServer(address, service);
    this.#accept(address.tls !== undefined);
    server.on("request", (incoming, outgoing) => this.#receive(incoming, outgoing, false));
    // So a client learns of a refusal before it sends the body.
    server.on("checkContinue", (incoming, outgoing) => this.#receive(incoming, outgoing, true));
    // Node.js would answer these itself, unseen by the service and by `Connection`.
    server.on("checkExpectation", (incoming, outgoing) => this.#receive(incoming, outgoing, false));
    server.on("upgrade", (incoming, socket: Socket & Carrier, head) => {
      socket.on("error", () => socket.destroy());
      socket[CONNECTION]?.whenFree(() => this.#upgrade(incoming, socket, head));
    });

    const bound = bindAtOnce(address);
    this.#listening = new Promise((resolve, reject) => {
      // It stays, since a failed `accept`, as for lack of descriptors, would end the process.
      server.on("error", reject).once("listening", resolve);
    });
    const note = (info: AddressInfo): void => {
      this.bound = { host: info.address, port: info.port };
    };
    if (bound === undefined) {
      server.listen({ host: address.hostname, port: address.port });
      this.ready = this.#listening.then(() => note(server.address() as AddressInfo));
    } else {
      note(bound.address());
      server.listen(bound);
      // Two servers can bind one port, and only the first can listen on it.
      if (!server.listening) this.ready = this.#listening;
    }
    if (RUNTIME === "node") this.#leaveLight = takeLightResponses();
  }

  async shutdown(): Promise<void> {
    const closed = this.#close();
    await Promise.all([...this.#sockets].map((socket) => {
      const connection = socket[CONNECTION];
      if (connection === undefined) return undefined;
      connection.close();
      return new Promise((resolve) => socket.once("close", resolve));
    }));
    // What is left has not finished its TLS handshake.
    for (const socket of this.#sockets) socket.destroy();
    await closed;
  }

  cut(): Promise<void> {
    const closed = this.#close();
    for (const socket of this.#sockets) socket.destroy();
    return closed;
  }

  /** Stops listening, and resolves once every connection has closed. */
  #close(): Promise<void> {
    const server = this.#server;
    const { Server } = globalThis.process.getBuiltinModule("node:net");
    // The HTTP server's own `close` cuts a response that has been ended but not yet sent. It is
    // called last, to stop its timer.
    const close = (): Promise<void> =>
      new Promise((resolve) => Server.prototype.close.call(server, () => resolve()));
    return this.#closed ??= (server.listening ? close() : this.#listening.then(close, () => {}))
      .then(() => {
        server.close();
        this.#leaveLight?.();
      });
  }

  #accept(hasTls: boolean): void {
    const server = this.#server;
    const track = (socket: Socket): void => {
      this.#sockets.add(socket);
      socket.once("close", () => this.#sockets.delete(socket));
    };
    let latest: Connection | undefined;
    server.prependListener(
      hasTls ? "secureConnection" : "connection",
      (socket: Socket & Carrier) => {
        track(socket);
        latest = socket[CONNECTION] = new Connection(socket, hasTls ? "https" : "http");
        if (this.#closed !== undefined) queueMicrotask(() => socket.destroy());
      },
    );
    if (!hasTls) return;
    server.on("connection", track);
    // It comes within the event above. A session shows only a stand-in for its socket.
    server.on("session", (session: ServerHttp2Session & Carrier) => {
      (session[CONNECTION] = latest!).carry(session, this.#service.idleTimeout);
    });
  }

  #receive(
    incoming: Incoming,
    outgoing: Outgoing,
    expectsContinue: boolean,
    head?: Uint8Array,
  ): void {
    const { stream } = incoming;
    const connection = ((stream === undefined ? incoming.socket : stream.session) as Carrier)
      ?.[CONNECTION];
    if (connection === undefined) return void incoming.destroy();
    if (stream === undefined) {
      if (outgoing.socket === null) {
        return connection.enqueue(
          outgoing,
          () => this.#receive(incoming, outgoing, expectsContinue),
        );
      }
      connection.outgoing = outgoing;
    }
    if (RUNTIME === "deno") joinCookies(incoming.rawHeaders);
    let channel: NodeChannel;
    try {
      channel = new NodeChannel(incoming, outgoing, connection, this.#service, expectsContinue);
    } catch {
      // The parser has let a header through that `Headers` refuses.
      return void outgoing.writeHead(400).end();
    }
    channel.head = head;
    this.#service.handle(channel);
  }

  /** Node.js has let go of the socket. Unless the handler accepts, it gets an ordinary response. */
  #upgrade(incoming: Incoming, socket: Socket, head: Uint8Array): void {
    const outgoing = new (globalThis.process.getBuiltinModule("node:http").ServerResponse)(
      incoming,
    );
    outgoing.shouldKeepAlive = false;
    outgoing.assignSocket(socket);
    outgoing.once("finish", () => socket.destroySoon());
    socket.once("end", () => outgoing.socket?.destroy());
    this.#receive(incoming, outgoing, false, head);
  }
}

/** Cookies may come in several fields, as over HTTP/2, and Deno's `Headers` would join them by commas. */
function joinCookies(rawHeaders: string[]): void {
  let first = -1;
  for (let i = 0; i < rawHeaders.length; i += 2) {
    if (rawHeaders[i].toLowerCase() !== "cookie") continue;
    if (first === -1) first = i;
    else {
      rawHeaders[first + 1] += `; ${rawHeaders.splice(i, 2)[1]}`;
      i -= 2;
    }
  }
}
