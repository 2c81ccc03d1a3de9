import type { IncomingMessage, Server } from "node:http";
import type { AddressInfo } from "node:net";
import type { Address, Service } from "../engine.ts";

/** As under `Deno.serve`. Node.js takes a quarter of that, which large cookies soon pass. */
const MAX_HEADER_BYTES = 64 * 1024;
const MAX_STREAMS = 200;
/** Over HTTP/2 a browser sends each cookie as a field, and may have more than the default of 128. */
const MAX_FIELDS = 1000;
/**
 * In MB. Responses that wait for the client count, so with the default of 10, one large download
 * would have every other request of its connection refused.
 */
const MAX_SESSION_MEMORY = 4096;
/** Node.js drops the headers beyond its count in silence, even a `Content-Length`. */
const ALL_HEADERS = { maxHeadersCount: 0 };
/** The time for headers counts from the connection's start, so it must allow for round trips. */
const MIN_HEAD_TIME = 1000;

interface BoundSocket {
  address(): AddressInfo;
  close(): void;
}

/** A server for `address` that does not listen yet. With TLS it speaks HTTP/2 too. */
export function createServer({ tls }: Address, { readTimeout, idleTimeout }: Service): Server {
  const { getBuiltinModule } = globalThis.process;
  const http = getBuiltinModule("node:http");
  const headTime = Math.max(readTimeout, MIN_HEAD_TIME);
  const limits = {
    maxHeaderSize: MAX_HEADER_BYTES,
    requireHostHeader: false,
    // The deadline of a body is ours, since a route may replace it.
    requestTimeout: 0,
    headersTimeout: orZero(headTime),
    keepAliveTimeout: orZero(idleTimeout),
    connectionsCheckingInterval: Math.ceil(Math.min(headTime / 4, 1000)),
  };
  const Message = messageClass(http.IncomingMessage);
  if (tls === undefined) {
    return Object.assign(http.createServer({ ...limits, IncomingMessage: Message }), ALL_HEADERS);
  }

  checkTls(tls);
  const server = getBuiltinModule("node:http2").createSecureServer({
    cert: tls.cert,
    key: tls.key,
    allowHTTP1: true,
    Http1IncomingMessage: Message,
    handshakeTimeout: Math.ceil(Math.min(headTime, 120_000)),
    maxHeaderListPairs: MAX_FIELDS,
    maxSessionMemory: MAX_SESSION_MEMORY,
    settings: { maxConcurrentStreams: MAX_STREAMS },
  });
  // Unlike a server of `node:https`, this one leaves the socket of a failed handshake open.
  server.on("tlsClientError", (_error, socket) => socket.destroy());
  // Before Node.js 24, it takes the limits of HTTP/1.1 only as properties.
  return Object.assign(server, limits, ALL_HEADERS) as unknown as Server;
}

/** Throws if the certificate or its key cannot be used. The runtime's own words name neither. */
export function checkTls({ cert, key }: NonNullable<Address["tls"]>): void {
  const crypto = globalThis.process.getBuiltinModule("node:crypto");
  const read = <T>(failure: string, parse: () => T): T => {
    try {
      return parse();
    } catch (cause) {
      throw new Error(failure, { cause });
    }
  };
  const certificate = read("No certificates found", () => new crypto.X509Certificate(cert));
  const privateKey = read("No private key found", () => crypto.createPrivateKey(key));
  const [own, other] = [certificate.publicKey, crypto.createPublicKey(privateKey)]
    .map((each) => each.export({ type: "spki", format: "pem" }));
  if (own !== other) throw new Error("key mismatch");
}

/** The port, bound at once, where the runtime can do that: from Node.js 24.21, for an IP address. */
export function bindAtOnce({ hostname, port }: Address): BoundSocket | undefined {
  const { process } = globalThis;
  const net = process.getBuiltinModule("node:net");
  const { BoundSocket } = net as { BoundSocket?: new (options: object) => BoundSocket };
  if (BoundSocket === undefined || net.isIP(hostname) === 0) return undefined;
  // The workers of a cluster share a port, which their primary binds.
  if (
    process.send !== undefined && Reflect.get(process.getBuiltinModule("node:cluster"), "isWorker")
  ) {
    return undefined;
  }
  return new BoundSocket({ host: hostname, port });
}

function orZero(ms: number): number {
  return ms === Infinity ? 0 : Math.ceil(ms);
}

/**
 * A message that counts as an upgrade only if it asks for a WebSocket. Node.js would take any other,
 * such as curl's `Upgrade: h2c`, away from its parser too. Release 20 has no option for this.
 */
function messageClass(Base: typeof IncomingMessage): typeof IncomingMessage {
  const ASKS = Symbol("upgrade");
  type Asking = IncomingMessage & { [ASKS]?: boolean };
  class Message extends Base {}
  Object.defineProperty(Message.prototype, "upgrade", {
    get(this: Asking): boolean {
      return this[ASKS] === true && (this.method === "CONNECT" ||
        (this.method === "GET" && /\bwebsocket\b/i.test(this.headers.upgrade ?? "")));
    },
    set(this: Asking, value: boolean): void {
      this[ASKS] = value;
    },
  });
  return Message;
}
