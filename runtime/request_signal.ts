import { scopeOf } from "./request_scope.ts";

/** What fires when the work for `request` is no longer wanted: under `serve`, its `ctx.signal`. */
export function signalOf(request: Request): AbortSignal {
  return scopeOf(request)?.signal ?? closeSignalOf(request);
}

/** Whether `serve` or a route's `limits.time` has decided how long `request` may take. */
export function hasDeadline(request: Request): boolean {
  return scopeOf(request)?.hasDeadline ?? false;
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
