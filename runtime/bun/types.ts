// The parts of Bun's API that are used here. Its own types would clash with Deno's.
import type { ServerSocket } from "../server_socket.ts";

interface SocketAddress {
  readonly address: string;
  readonly port: number;
}

/** What `Bun.serve` gives. */
export interface BunServer {
  readonly address: SocketAddress;
  /** Requests whose responses have not been written whole. */
  readonly pendingRequests: number;
  /** It gives `null` once the request has been answered, or its client has left. */
  requestIP(request: Request): SocketAddress | null;
  timeout(request: Request, seconds: number): void;
  upgrade(request: Request, options: { headers: Headers; data: ServerSocket }): boolean;
  stop(closeActiveConnections?: boolean): Promise<void>;
}

/** Bun's end of a WebSocket. */
export interface BunSocket {
  readonly data: ServerSocket;
  getBufferedAmount(): number;
  send(data: string | ArrayBufferLike | ArrayBufferView): number;
  close(code?: number, reason?: string): void;
}

interface BunGlobal {
  serve(options: object): BunServer;
  file(descriptor: number): Blob;
  readonly peek: { status(promise: Promise<unknown>): "pending" | "fulfilled" | "rejected" };
}

/** The global `Bun`. */
export function bun(): BunGlobal {
  return (globalThis as unknown as { Bun: BunGlobal }).Bun;
}
