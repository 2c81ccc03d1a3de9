// Loaded at the first upgrade, so that a service without WebSockets does not pay for `ws`.
import type { Buffer } from "node:buffer";
import type { EventEmitter } from "node:events";
import { WebSocketServer } from "ws";
import {
  MAX_MESSAGE_BYTES,
  type Peer,
  PING_INTERVAL,
  type ServerSocket,
} from "../server_socket.ts";
import type { Incoming } from "./types.ts";

/** What is used here of a socket of `ws`, which comes without types. */
type Ws = Peer & EventEmitter & { ping(): void; terminate(): void };

/** The handshake sets these itself. */
const OWN_HEADERS = /^(?:connection|upgrade|sec-websocket-.*|content-length|transfer-encoding)$/;

/** Sends the 101 with `headers`, and ties `socket` to the connection. */
export function accept(
  incoming: Incoming,
  head: Uint8Array,
  headers: Headers,
  socket: ServerSocket,
): void {
  const server = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    maxPayload: MAX_MESSAGE_BYTES,
    handleProtocols: () => socket.protocol || false,
  });
  server.on("headers", (lines: string[]) => {
    for (const [name, value] of headers) {
      if (!OWN_HEADERS.test(name)) lines.push(`${name}: ${value}`);
    }
  });
  // It calls back at once, or never: for a client that has left, or a handshake that it refuses.
  let isAccepted = false;
  server.handleUpgrade(incoming, incoming.socket, head as Buffer, (ws: Ws) => {
    isAccepted = true;
    let wasHeard = true;
    const pings = setInterval(() => {
      if (!wasHeard) return ws.terminate();
      wasHeard = false;
      ws.ping();
    }, PING_INTERVAL);
    incoming.socket.on("data", () => wasHeard = true);
    ws.on(
      "message",
      (data: Buffer, isBinary: boolean) => socket.received(isBinary ? data : data.toString()),
    );
    ws.on("error", (error: Error) => socket.erred(error));
    ws.on("close", (code: number, reason: Buffer) => {
      clearInterval(pings);
      socket.closed(code, reason.toString());
    });
    socket.opened(ws);
  });
  if (!isAccepted) socket.failed(new Error("the WebSocket handshake failed"));
}
