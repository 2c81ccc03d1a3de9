import { callMethod, chainOf, isClassified, linksBelow, read, readString } from "./links.ts";

/** `DOMException.TIMEOUT_ERR`, which tells `AbortSignal.timeout` from other errors of that name. */
const TIMEOUT_ERR = 23;

/** Whether a link is what `AbortController.abort()` throws. */
export function isCancellation(link: unknown): boolean {
  return read(link, "name") === "AbortError" && !isClassified(link);
}

/** Whether a link is what an expired `AbortSignal.timeout` throws. */
export function isDeadline(link: unknown): boolean {
  return read(link, "code") === TIMEOUT_ERR && read(link, "name") === "TimeoutError";
}

function isAbort(link: unknown): boolean {
  return isCancellation(link) || isDeadline(link);
}

/** The retry flag that a link itself carries, ours or another library's. */
export function ownFlag(link: unknown): boolean | undefined {
  const flag = read(link, "retryable") ?? callMethod(link, "isRetryable") ??
    read(link, "isRetryable");
  return typeof flag === "boolean" ? flag : undefined;
}

/**
 * Whether trying again may help, or undefined if nothing says. On each branch the outermost link
 * that knows decides, and all branches of an aggregate must agree for a yes.
 */
export function retryVerdict(error: unknown): boolean | undefined {
  if (isClassified(error)) return ownFlag(error);
  const verdicts = new Set<boolean | undefined>();
  chainOf(error, (link) => {
    const verdict = isAbort(link) ? false : ownFlag(link) ?? (isLostConnection(link) || undefined);
    if (verdict === undefined && linksBelow(link).length > 0) return true;
    verdicts.add(verdict);
    return false;
  });
  if (verdicts.has(false)) return false;
  return verdicts.has(true) && !verdicts.has(undefined) ? true : undefined;
}

/**
 * Whether trying again may help. An abort or an expired `AbortSignal.timeout` anywhere in the chain
 * means no. Otherwise the outermost `retryable` flag or `isRetryable()` method decides, then
 * whether a connection was refused or lost. Anything unknown is permanent.
 *
 * ```ts
 * import { isRetryable, NetworkError } from "@sluice/http/errors";
 *
 * isRetryable(new NetworkError("no answer")); // true
 * isRetryable(new NetworkError("no answer", { cause: AbortSignal.abort().reason })); // false
 * isRetryable(new Error("who knows")); // false
 * ```
 */
export function isRetryable(error: unknown): boolean {
  return !chainOf(error).some(isAbort) && retryVerdict(error) === true;
}

// How runtimes and drivers say that a connection was refused or lost. Where there is no code, only
// their own wording counts, at a fixed end of the message, so that a URL or an application's
// sentence is not taken for it.

const CODES = [
  // The system's. ENOTFOUND is left out: a name that does not exist is usually a typing mistake.
  /^E(?:CONN(?:REFUSED|RESET|ABORTED)|PIPE|TIMEDOUT|(?:HOST|NET)(?:UNREACH|DOWN)|NETRESET|AI_AGAIN)$/,
  // Node's fetch and sockets, then Bun's fetch.
  /^UND_ERR_(?:SOCKET|(?:CONNECT|HEADERS|BODY)_TIMEOUT)$/,
  /^ERR_(?:HTTP2_GOAWAY_SESSION|SOCKET_CONNECTION_TIMEOUT)$/,
  /^Connection(?:Refused|Closed)$/,
  // `postgres`. Its CONNECTION_ENDED and CONNECTION_DESTROYED follow the program's own `end()`.
  /^(?:CONNECTION_CLOSED|(?:CONNECT|QUEUE)_TIMEOUT)$/,
];

/** PostgreSQL's own: a connection failed, too many are open, or the server stops or starts. */
const SQL_STATE = /^(?:0800[0136]|53300|57P0[1235])$/;

/** Deno's socket errors, and the one of `ioredis` for a server that stays away. */
const NAME =
  /^(?:Connection(?:Refused|Reset|Aborted)|BrokenPipe|TimedOut|MaxRetriesPerRequestError)$/;

const MESSAGES = [
  // Deno's fetch: from the system, from HTTP/1.1, from TLS, from HTTP/2.
  /(?:connection (?:refused|reset by peer|timed out|abort)|broken pipe|operation timed out|network is unreachable|no route to host|actively refused it\.|forcibly closed by the remote host\.) \(os error \d+\)$/i,
  /(?:^|: )(?:connection closed before message completed|connection reset|temporary failure in name resolution)$|^error reading a body from connection$/i,
  /(?:^|: )(?:tls handshake eof|peer closed connection without sending TLS close_notify\S*(?: \S+)?)$/,
  /(?:^|: )(?:(?:stream|connection) closed because of a broken pipe|bytes remaining on stream)$/,
  /(?:^|: )(?:stream|connection) error received: (?:not a result of an error|unexpected internal error encountered|refused stream before processing any application logic|stream no longer needed)$/,
  // Node's HTTP/2, for the same reasons; a protocol error would only come again. Then workerd.
  /^(?:Stream|Session) closed with error code (?:[278]|NGHTTP2_(?:INTERNAL_ERROR|REFUSED_STREAM|CANCEL))$/,
  /^network connection lost\.$/i,
  // `pg`. A bare "Connection terminated" follows the program's own `end()`.
  /^(?:Connection terminated (?:unexpectedly|due to connection timeout)|Client has encountered a connection error and is not queryable|timeout (?:expired|exceeded when trying to connect))$/,
  // `redis`, and then a Redis server that is not ready.
  /^(?:Socket closed unexpectedly|Connection timeout|The client is offline|All the root nodes are unavailable)$/,
  /^(?:Socket timeout timeout\.|Command timed out after \d+ms waiting to be sent|(?:LOADING|CLUSTERDOWN|MASTERDOWN|TRYAGAIN) [A-Z][a-z])/,
];

/** Whether one link says that a connection was refused or lost, or that the server is not ready. */
function isLostConnection(link: unknown): boolean {
  // When `redis` stops reconnecting, it keeps the reason there and not in `cause`.
  const error = read(link, "socketError") ?? link;
  const code = readString(error, "code") ?? "";
  const message = readString(error, "message") ?? "";
  return CODES.some((pattern) => pattern.test(code)) ||
    (SQL_STATE.test(code) && read(error, "severity") !== undefined) ||
    NAME.test(readString(error, "name") ?? "") ||
    MESSAGES.some((pattern) => pattern.test(message));
}
