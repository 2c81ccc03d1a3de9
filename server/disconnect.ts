let warningMuted = false;

/**
 * Calls `listener` when the client leaves, and also once the response has been sent.
 *
 * Only `request.signal` tells of a client that leaves while its handler works. Deno warns, once, that
 * this signal fires after normal responses too. The caller allows for that, and the user's code did
 * nothing to earn the warning, so that one line is dropped.
 */
export function onRequestClosed(request: Request, listener: () => void): void {
  if (!warningMuted) muteWarning();
  const { signal } = request;
  if (signal.aborted) listener();
  else signal.addEventListener("abort", listener, { once: true });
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
