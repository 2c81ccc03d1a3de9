import { callMethod, chainOf, isClassified, linksBelow, read } from "./links.ts";
import { isLostConnection } from "./lost_connection.ts";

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
