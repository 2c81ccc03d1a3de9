import { host } from "./current.ts";
import { channelOf, scopeOf } from "./request_scope.ts";

/** What `Content-Length` claims. That is enough to refuse a body, but not to trust one. */
export function declaredLength(request: Request): number | undefined {
  const header = request.headers.get("content-length");
  return header !== null && /^\d+$/.test(header) ? Number(header) : undefined;
}

/**
 * Whether the runtime ends this body at its `Content-Length`, so that nobody needs to count. That
 * holds for a request that a server parsed, and never for one that was made by hand. Where it is not
 * known the answer is no, which is slower and as safe.
 */
export function isLengthEnforced(request: Request): boolean {
  return (channelOf(request) !== undefined || host.shortcuts.isFromServer(request)) &&
    request.headers.get("transfer-encoding") === null;
}

const inheritedLengths = new WeakMap<Request, number | undefined>();

/** The length at which the runtime ends this body, if that is known. */
export function enforcedLengthOf(request: Request): number | undefined {
  return isLengthEnforced(request) ? declaredLength(request) : inheritedLengths.get(request);
}

/** Notes that `copy` has the body of `original`, and so ends where that does. */
export function inheritLength(copy: Request, original: Request): void {
  inheritedLengths.set(copy, enforcedLengthOf(original));
}

/** The `limits.body` of the request's route, if it has one. */
export function routeBodyLimitOf(request: Request): number | undefined {
  return scopeOf(request)?.bodyLimit;
}
