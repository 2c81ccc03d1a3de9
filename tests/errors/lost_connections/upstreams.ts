// Loopback servers that lose a connection, each in one way and at one stage.
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect, createServer, type Server, type Socket } from "node:net";
import { createServer as createTlsServer } from "node:tls";
import { tls } from "../../support/protocols.ts";

export interface Upstream {
  name: string;
  url: string;
  protocol: string;
  /** Whether the client is to send a body that is too large to be sent at once. */
  upload: boolean;
  retryable: boolean;
}

const [DATA, HEADERS, RST_STREAM, SETTINGS, GOAWAY] = [0, 1, 3, 4, 7];
const H2_CODES = {
  NO_ERROR: 0,
  PROTOCOL_ERROR: 1,
  INTERNAL_ERROR: 2,
  REFUSED_STREAM: 7,
  CANCEL: 8,
};
const PREFACE_LENGTH = 24;

function frame(type: number, flags: number, stream: number, payload: number[] = []) {
  return Buffer.from([0, 0, payload.length, type, flags, 0, 0, 0, stream, ...payload]);
}

/** What has been answered when the connection is lost. */
const HTTP1_STAGES = {
  "the upload": "",
  "the wait": "",
  "the headers": "HTTP/1.1 200 OK\r\ncontent-",
  "the body": "HTTP/1.1 200 OK\r\ncontent-length: 99\r\n\r\nshort",
  "a chunked body": "HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\n5\r\nshort\r\n",
};
// 0x88 is ":status: 200", and 0x5c starts a content-length.
const HEAD = frame(HEADERS, 4, 1, [0x88, 0x5c, 2, ...Buffer.from("99")]);
const HTTP2_STAGES = {
  "the upload": "",
  "the wait": "",
  "the headers": HEAD.subarray(0, 10),
  "the body": Buffer.concat([HEAD, frame(DATA, 0, 1, [97])]),
};

/** `wire` is the client's TCP connection, and `inner` is what speaks HTTP, inside TLS or not. */
type Way = (wire: Socket, inner: Socket) => void;
const TCP_WAYS: Record<string, Way> = {
  closed: (wire) => wire.end(),
  reset: (wire) => wire.resetAndDestroy(),
};
const TLS_WAYS: Record<string, Way> = {
  ...TCP_WAYS,
  "closed with notice": (_, inner) => inner.end(),
};

/** The streams on which HTTP/2 frames start a request. */
function requestsIn(bytes: Buffer, start: number) {
  const streams: number[] = [];
  for (let at = start; at + 9 <= bytes.length; at += 9 + bytes.readUIntBE(at, 3)) {
    if (bytes[at + 3] === HEADERS) streams.push(bytes[at + 8]);
  }
  return streams;
}

/** Calls `then` once the request's head has come. */
function onRequest(socket: Socket, protocol: string, then: () => void) {
  if (protocol !== "h2") return socket.once("data", then);
  socket.write(frame(SETTINGS, 0, 0));
  let bytes = Buffer.alloc(0);
  socket.on("data", function read(chunk) {
    bytes = Buffer.concat([bytes, chunk]);
    if (requestsIn(bytes, PREFACE_LENGTH).length === 0) return;
    socket.off("data", read).write(frame(SETTINGS, 1, 0));
    then();
  });
}

export async function startUpstreams() {
  const list: Upstream[] = [];
  const servers: Server[] = [];
  const sockets = new Set<Socket>();
  const keep = (socket: Socket) => (sockets.add(socket), socket.on("error", () => {}));
  const identity = { cert: readFileSync(tls.certFile), key: readFileSync(tls.keyFile) };

  async function listen(server: Server) {
    servers.push(server.listen(0, "127.0.0.1"));
    await once(server, "listening");
    return (server.address() as { port: number }).port;
  }

  async function add(
    protocol: string,
    name: string,
    treat: (wire: Socket) => void,
    retryable = true,
  ) {
    const port = await listen(createServer((wire) => treat(keep(wire))));
    const url = `${protocol === "http" ? "http" : "https"}://127.0.0.1:${port}/`;
    list.push({
      name: `${protocol}: ${name}`,
      url,
      protocol,
      upload: /upload/.test(name),
      retryable,
    });
  }

  /** TLS runs behind a relay, so that the TCP connection can end without TLS knowing. */
  async function answering(
    protocol: string,
    name: string,
    start: string | Buffer,
    way: Way,
    retryable = true,
  ) {
    const answer = (wire: Socket, inner: Socket) =>
      onRequest(inner, protocol, () => {
        if (start.length > 0) inner.write(start);
        // Whichever comes first, the connection is lost; the pause only makes the stage likely.
        const timer = setTimeout(() => way(wire, inner), 20);
        wire.on("close", () => clearTimeout(timer));
      });
    if (protocol === "http") return add(protocol, name, (wire) => answer(wire, wire), retryable);
    let latest: Socket;
    const ALPNProtocols = [protocol === "h2" ? "h2" : "http/1.1"];
    const port = await listen(
      createTlsServer({ ...identity, ALPNProtocols }, (inner) => answer(latest, keep(inner))),
    );
    await add(protocol, name, (wire) => {
      latest = wire;
      wire.pipe(keep(connect(port, "127.0.0.1"))).pipe(wire);
    }, retryable);
  }

  for (const protocol of ["http", "https", "h2"]) {
    for (const [how, way] of Object.entries(TCP_WAYS)) {
      await add(protocol, `${how} at once`, (wire) => way(wire.resume(), wire));
      if (protocol === "http") continue;
      await add(
        protocol,
        `${how} in the handshake`,
        (wire) => wire.once("data", () => way(wire, wire)),
      );
    }
    for (const [stage, start] of Object.entries(protocol === "h2" ? HTTP2_STAGES : HTTP1_STAGES)) {
      for (const [how, way] of Object.entries(protocol === "http" ? TCP_WAYS : TLS_WAYS)) {
        await answering(protocol, `${how} in ${stage}`, start, way);
      }
    }
  }
  for (const stage of ["the wait", "the body"]) {
    for (const [reason, code] of Object.entries(H2_CODES)) {
      const retryable = reason !== "PROTOCOL_ERROR";
      const start = HTTP2_STAGES[stage];
      const goAway: Way = (_, inner) =>
        inner.end(frame(GOAWAY, 0, 0, [0, 0, 0, start ? 1 : 0, 0, 0, 0, code]));
      // Deno repeats a refused request by itself, on a further stream, so those are reset too.
      const reset: Way = (_, inner) => {
        inner.write(frame(RST_STREAM, 0, 1, [0, 0, 0, code]));
        inner.on("data", (bytes) => {
          for (const stream of requestsIn(bytes, 0)) {
            inner.write(frame(RST_STREAM, 0, stream, [0, 0, 0, code]));
          }
        });
      };
      if (reason !== "REFUSED_STREAM" && reason !== "CANCEL") {
        await answering("h2", `GOAWAY ${reason} in ${stage}`, start, goAway, retryable);
      }
      if (reason !== "NO_ERROR") {
        await answering("h2", `RST_STREAM ${reason} in ${stage}`, start, reset, retryable);
      }
    }
  }
  for (const protocol of ["http", "https"]) {
    await answering(protocol, "no HTTP", "nonsense\r\n\r\n", () => {}, false);
  }
  await add(
    "https",
    "no TLS",
    (wire) => wire.once("data", () => wire.write("HTTP/1.1 400 No\r\n\r\n")),
    false,
  );

  return {
    list,
    async [Symbol.asyncDispose]() {
      for (const socket of sockets) socket.destroy();
      await Promise.all(servers.map((server) => new Promise((resolve) => server.close(resolve))));
    },
  };
}
