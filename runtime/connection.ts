/** The peer of a connection. Behind a proxy, that is the proxy. */
export interface RemoteAddr {
  /** The IP address. */
  readonly hostname: string;
  /** The port. */
  readonly port: number;
}

/** What a server can tell a fetch handler besides the request. Every part is optional. */
export interface ConnectionInfo {
  /** The peer; used where it has a `hostname` and a `port`. */
  readonly remoteAddr?: object;
  /** Fires when the work is no longer wanted. */
  readonly signal?: AbortSignal;
  /** Fires when shutdown begins. */
  readonly closing?: AbortSignal;
  /** Keeps the server running until `promise` settles. */
  waitUntil?(promise: Promise<unknown>): void;
}

/** A request in progress that can be made to fail from outside. */
export interface Interruptible {
  interrupt(error: unknown): void;
}

/**
 * The key of the method by which the router offers `serve` its waiting request. A timeout can then
 * be answered through the middleware, in the router's own error format.
 */
export const SUPERVISE = Symbol("supervise");

/** The peer, unless it has no IP address or the runtime has already forgotten the request. */
export function remoteAddrOf(info: ConnectionInfo | undefined): RemoteAddr | undefined {
  try {
    const address = info?.remoteAddr;
    return address && "hostname" in address ? address as RemoteAddr : undefined;
  } catch {
    return undefined;
  }
}

/** Whether `info` comes straight from `Deno.serve`. */
export function isDenoInfo(info: ConnectionInfo | undefined): info is ConnectionInfo {
  return typeof info === "object" && info !== null && "completed" in info;
}

/**
 * Whether `Deno.upgradeWebSocket` has taken this request, which has not been answered yet. Deno
 * closes the request at that moment, so any read of it throws. `bodyUsed` is the cheapest such read.
 */
export function wasUpgraded(request: Request, method: string, info: ConnectionInfo): boolean {
  if (method === "GET") return request.bodyUsed;
  try {
    return info.remoteAddr === null;
  } catch {
    return true;
  }
}

/**
 * What to send after an upgrade. Deno stops the whole server for anything but a 101, so another
 * answer becomes a 101 without its handshake: that one connection fails.
 */
export function upgradeAnswer(response: Response): Response {
  return response.status === 101 ? response : new Response(null, { status: 101 });
}
