import { MAX_MESSAGE_BYTES, PING_INTERVAL, type ServerSocket } from "../server_socket.ts";
import type { BunServer, BunSocket } from "./types.ts";

/** The handshake sets these itself. */
const OWN_HEADERS = /^(?:connection|upgrade|sec-websocket-.*|content-length|transfer-encoding)$/;

/** The `websocket` option of `Bun.serve`, which passes all on to each `ServerSocket`. */
export const socketHandler = {
  maxPayloadLength: MAX_MESSAGE_BYTES,
  // Past a limit, Bun would drop messages in silence. `bufferedAmount` shows a slow client.
  backpressureLimit: 0,
  // Bun sends its ping 16 seconds before this time is up.
  idleTimeout: PING_INTERVAL / 1000 + 16,
  open(ws: BunSocket): void {
    ws.data.opened({
      get bufferedAmount(): number {
        return ws.getBufferedAmount();
      },
      send: (data) => void ws.send(data),
      close: (code, reason) => ws.close(code, reason),
    });
  },
  message: (ws: BunSocket, message: string | Uint8Array): void => ws.data.received(message),
  // Bun calls this from within `close()`, before its caller can listen for the event.
  close: ({ data }: BunSocket, code: number, reason: string): void =>
    queueMicrotask(() => data.closed(code, reason)),
};

/** Sends the 101 with `given` as its headers, and ties `socket` to the connection. */
export function accept(
  server: BunServer,
  request: Request,
  given: Headers,
  socket: ServerSocket,
): void {
  const headers = new Headers([...given].filter(([name]) => !OWN_HEADERS.test(name)));
  // Without this, even if it is empty, Bun agrees to the first protocol that the client offers.
  headers.set("sec-websocket-protocol", socket.protocol);
  if (!server.upgrade(request, { headers, data: socket })) {
    socket.failed(new Error("the WebSocket handshake failed"));
  }
}
