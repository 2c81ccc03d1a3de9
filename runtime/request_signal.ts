import { host } from "./current.ts";
import { scopeOf } from "./request_scope.ts";

/** What fires when the work for `request` is no longer wanted: under `serve`, its `ctx.signal`. */
export function signalOf(request: Request): AbortSignal {
  return scopeOf(request)?.signal ?? host.quirks.signalOf(request);
}

/** Whether `serve` or a route's `limits.time` has decided how long `request` may take. */
export function hasDeadline(request: Request): boolean {
  return scopeOf(request)?.hasDeadline ?? false;
}
