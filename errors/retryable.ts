import { callMethod, chainOf, isClassified, linksBelow, read, readString } from "./links.ts";

// The system's codes, then those of Node's fetch and of Bun's. ENOTFOUND is left out: a name that
// does not exist is usually a typing mistake.
const TRANSIENT_CODE =
  /^(?:E(?:CONN(?:REFUSED|RESET|ABORTED)|PIPE|TIMEDOUT|(?:HOST|NET)(?:UNREACH|DOWN)|NETRESET|AI_AGAIN)|UND_ERR_(?:SOCKET|(?:CONNECT|HEADERS|BODY)_TIMEOUT)|Connection(?:Refused|Closed))$/;

// Deno's socket errors.
const TRANSIENT_NAME = /^(?:Connection(?:Refused|Reset|Aborted)|BrokenPipe|TimedOut)$/;

// The fetch of Deno and of workerd gives no code. Only the runtime's own wording counts, at the end
// of the message, so that a URL or an application's sentence is not taken for it.
const TRANSIENT_TEXT =
  /(?:(?:connection (?:refused|reset by peer|timed out)|broken pipe|operation timed out|network is unreachable|no route to host|actively refused it\.|forcibly closed by the remote host\.) \(os error \d+\)|: connection closed before message completed|: connection reset|: temporary failure in name resolution|^error reading a body from connection|^network connection lost\.)$/i;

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

function isTransient(link: unknown): boolean {
  return TRANSIENT_CODE.test(readString(link, "code") ?? "") ||
    TRANSIENT_NAME.test(readString(link, "name") ?? "") ||
    TRANSIENT_TEXT.test(readString(link, "message") ?? "");
}

/**
 * Whether trying again may help, or undefined if nothing says. On each branch the outermost link
 * that knows decides, and all branches of an aggregate must agree for a yes.
 */
export function retryVerdict(error: unknown): boolean | undefined {
  if (isClassified(error)) return ownFlag(error);
  const verdicts = new Set<boolean | undefined>();
  chainOf(error, (link) => {
    const verdict = isAbort(link) ? false : ownFlag(link) ?? (isTransient(link) || undefined);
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
