// Functions such as `readJson` and `forward` get a request and no context. One link leads them from
// the request to all that is known of it.
import type { Channel } from "./engine.ts";

/** A request's state, or the context of the router that has the request now. */
export interface RequestScope {
  readonly signal: AbortSignal;
  readonly hasDeadline: boolean;
  /** The route's `limits.body`. */
  readonly bodyLimit?: number;
  /** Whether the client asked for a mount's prefix with no slash after it. */
  readonly isAtBarePrefix?: boolean;
  readonly requestState: {
    request: Request;
    readonly channel: Channel | undefined;
    onFinal(hook: (response: Response) => Response): void;
  };
}

// A property, because an entry in a WeakMap for every request slows the garbage collector.
const SCOPE = Symbol("scope");
type ScopedRequest = Request & { [SCOPE]?: RequestScope };

/** Links `request` to its state, or to the context that has it from here on. */
export function setScope(request: ScopedRequest, scope: RequestScope): void {
  request[SCOPE] = scope;
}

/** What `request` is linked to, if anything. */
export function scopeOf(request: ScopedRequest): RequestScope | undefined {
  return request[SCOPE];
}

/** The channel on which `serve` got this very request. A copy has none. */
export function channelOf(request: Request): Channel | undefined {
  const channel = scopeOf(request)?.requestState.channel;
  return channel?.requestHead === request || channel?.request === request ? channel : undefined;
}
