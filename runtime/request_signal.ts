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

let warningMuted = false;

/**
 * The request's own signal. On Deno it fires when the client leaves, and also once the response has
 * been sent.
 *
 * Only this signal tells of a client that leaves while its handler works. Deno warns, once, that it
 * fires after normal responses too. The caller allows for that, and the user's code did nothing to
 * earn the warning, so that one line is dropped.
 */
export function closeSignalOf(request: Request): AbortSignal {
  if (!warningMuted && "Deno" in globalThis) muteWarning();
  return request.signal;
}

function muteWarning(): void {
  warningMuted = true;
  const { warn } = console;
  console.warn = function filter(...values: unknown[]): void {
    const [first] = values;
    if (typeof first !== "string" || !first.startsWith("Deno.serve: request.signal aborts")) {
      return warn.apply(console, values);
    }
    if (console.warn === filter) console.warn = warn;
  };
}
