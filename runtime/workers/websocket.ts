import type { WebSocketUpgrade } from "../host.ts";
import { scopeOf } from "../request_scope.ts";
import { type Peer, ServerSocket } from "../server_socket.ts";

/** One end of a `WebSocketPair`. It has no `open` event, and is silent until it is accepted. */
type End = WebSocket & Peer & { accept(): void };
type WithSocket = { webSocket?: End | null };

declare const WebSocketPair: new () => { 0: End; 1: End };

/** Makes a pair of sockets. Ours opens only if the other leaves in the response. */
export function upgradeWebSocket(request: Request, protocol: string | undefined): WebSocketUpgrade {
  const { 0: client, 1: server } = new WebSocketPair();
  const socket = new ServerSocket(protocol);
  const headers = new Headers(protocol === undefined ? {} : { "sec-websocket-protocol": protocol });
  const init: ResponseInit & WithSocket = { status: 101, headers, webSocket: client };
  const response = new Response(null, init);

  const settle = (final: Response & WithSocket): Response => {
    if (final.webSocket === client) open(socket, server);
    else socket.failed(new Error(`the handshake was answered with another ${final.status}`));
    return final;
  };
  const state = scopeOf(request)?.requestState;
  // Without a router, nothing tells of the answer.
  if (state === undefined) setTimeout(() => settle(response));
  else {
    // A later hook may yet replace the response, so it is asked for again once all have run.
    state.onFinal((final) => (queueMicrotask(() => state.onFinal(settle)), final));
  }
  return { socket: socket.asWebSocket(), response };
}

function open(socket: ServerSocket, server: End): void {
  // The default depends on the compatibility date, and a `Blob` could only be read out of order.
  server.binaryType = "arraybuffer";
  server.addEventListener("message", ({ data }) => {
    socket.received(typeof data === "string" ? data : new Uint8Array(data));
  });
  server.addEventListener("error", (event) => socket.failed((event as ErrorEvent).error));
  server.addEventListener("close", ({ code, reason }) => {
    // Before the compatibility date 2026-04-07, the client would wait in vain for this reply.
    if (server.readyState !== server.CLOSED) reply(server, code, reason);
    socket.closed(code, reason);
  });
  server.accept();
  socket.opened(server);
}

function reply(server: End, code: number, reason: string): void {
  try {
    server.close(code, reason);
  } catch {
    // Some codes, such as the one for "no code", are only ever reported.
    server.close();
  }
}
