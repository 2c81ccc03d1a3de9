import { TimeoutError } from "../errors/built_in.ts";
import type { InFlight } from "./in_flight.ts";
import type { Listener } from "./listeners.ts";

/**
 * Stops without losing work, or rejects with a `TimeoutError` after `timeout`.
 *
 * The order matters. Deno's own `shutdown()` makes uploads in flight unreadable, waits for ever on a
 * stream, and crashes the process if a hard stop follows it. So the work is drained by our own count
 * first, and then exactly one of the two is used.
 */
export async function stopGracefully(
  listeners: readonly Listener[],
  inFlight: InFlight,
  timeout: number,
): Promise<void> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const deadline = new Promise<false>((resolve) => {
    if (timeout !== Infinity) timer = setTimeout(resolve, timeout, false);
  });
  const inTime = (work: Promise<unknown>): Promise<boolean> =>
    Promise.race([work.then(() => true), deadline]);

  try {
    if (!await inTime(inFlight.idle())) {
      const context = inFlight.count();
      const error = new TimeoutError(
        `shutdown timed out after ${timeout} ms: cut ${context.requests} request(s), ` +
          `${context.streams} stream(s) and ${context.backgroundTasks} background task(s)`,
        { context },
      );
      const closed = listeners.map((listener) => listener.cut());
      inFlight.abort(error);
      await Promise.all(closed);
      throw error;
    }
    if (!await inTime(Promise.all(listeners.map((listener) => listener.shutdown())))) {
      throw new TimeoutError(
        `shutdown timed out after ${timeout} ms: all requests are answered, but a client has not ` +
          "read its response, or has stalled in a refused upload or a handshake; only the end of " +
          "the process closes that connection",
        { context: { ...inFlight.count(), stuck: true } },
      );
    }
  } finally {
    clearTimeout(timer);
    inFlight.stopTimer();
  }
}
