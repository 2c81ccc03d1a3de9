import { closeSignalOf } from "./disconnect.ts";

/** A request's life, or the context of the router that has the request now. */
interface Owner {
  readonly signal: AbortSignal;
  readonly hasDeadline: boolean;
}

const OWNER = Symbol("owner");
type OwnedRequest = Request & { [OWNER]?: Owner };

/** Lets functions that get a request, and no context, find its signal. */
export function setOwner(request: OwnedRequest, owner: Owner): void {
  request[OWNER] = owner;
}

/** What fires when the work for `request` is no longer wanted: under `serve`, its `ctx.signal`. */
export function signalOf(request: OwnedRequest): AbortSignal {
  return request[OWNER]?.signal ?? closeSignalOf(request);
}

/** Whether `serve` or a route's `limits.time` has decided how long `request` may take. */
export function hasDeadline(request: OwnedRequest): boolean {
  return request[OWNER]?.hasDeadline ?? false;
}
