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

/** The peer, unless it has no IP address or the runtime has already forgotten the request. */
export function remoteAddrOf(info: ConnectionInfo | undefined): RemoteAddr | undefined {
  try {
    const address = info?.remoteAddr;
    return address && "hostname" in address ? address as RemoteAddr : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Keeps a request's headers readable for work that outlives its answer. Deno reads them lazily, from
 * a connection that it then forgets; the first step of an iterator makes it copy them all.
 */
export function keepHeaders(request: Request): void {
  try {
    request.headers.keys().next();
  } catch {
    // Already answered or upgraded: there is nothing left to keep.
  }
}
