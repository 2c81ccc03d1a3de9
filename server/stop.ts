import { TimeoutError } from "../errors/built_in.ts";
import type { Listener } from "../runtime/engine.ts";
import type { InFlight } from "./in_flight.ts";

/** The longest that other work keeps WebSockets open, where the stop has no deadline. */
const MAX_SOCKET_WAIT = 7500;
/** How long the clients of WebSockets get to confirm the close. */
const CLOSE_HANDSHAKE = 1000;
const GOING_AWAY = 1001;

/**
 * Stops without losing work, or rejects with a `TimeoutError` after `timeout`.
 *
 * The order matters. A runtime's own graceful stop may make uploads in flight unreadable, and waits
 * for ever on a stream. So the work is drained by our own count first.
 */
export async function stopGracefully(
  listeners: readonly Listener[],
  inFlight: InFlight,
  timeout: number,
): Promise<void> {
  const deadline = performance.now() + timeout;
  /** Whether `work` is done within `ms`, and before the deadline. */
  const inTime = (work: Promise<unknown>, ms = Infinity): Promise<boolean> =>
    within(Math.min(ms, deadline - performance.now()), work);
  const cutWork = (): TimeoutError => {
    const context = inFlight.count();
    return new TimeoutError(
      `shutdown timed out after ${timeout} ms: cut ${context.requests} request(s), ` +
        `${context.streams} stream(s) and ${context.backgroundTasks} background task(s)`,
      { context },
    );
  };

  // Work may have an answer to send on a socket, or may wait for it to close, and nothing shows
  // which. So the sockets stay open for the one kind, but leave half of the time to the other.
  const socketWait = timeout === Infinity ? MAX_SOCKET_WAIT : timeout / 2;
  const { sockets } = inFlight;
  await inTime(inFlight.until(() => inFlight.isQuiet), socketWait);
  for (const socket of sockets) close(socket);
  await inTime(inFlight.until(() => sockets.size === 0), Math.min(CLOSE_HANDSHAKE, timeout / 4));

  if (!await inTime(inFlight.until(() => inFlight.isQuiet))) {
    const error = cutWork();
    const closed = listeners.map((listener) => listener.cut());
    inFlight.abort(error);
    await Promise.all(closed);
    throw error;
  }
  const unsettled = Math.max(...listeners.map((listener) => listener.unsettled));
  if (unsettled > 0) await sleep(Math.min(unsettled, (deadline - performance.now()) / 2));
  if (!await inTime(Promise.all(listeners.map((listener) => listener.shutdown())))) {
    const stuck = listeners.some((listener) => !listener.canCutLate);
    if (!stuck) await Promise.all(listeners.map((listener) => listener.cut()));
    throw new TimeoutError(
      `shutdown timed out after ${timeout} ms: all requests are answered, but a client has not ` +
        "read its response, or has stalled in a refused upload or a handshake" +
        (stuck ? "; only the end of the process closes that connection" : ""),
      { context: { ...inFlight.count(), stuck } },
    );
  }

  // The engine has now closed the sockets that were left, and their listeners need a turn.
  await sleep(0);
  if (!await inTime(inFlight.until(() => inFlight.isIdle))) {
    const error = cutWork();
    inFlight.abort(error);
    throw error;
  }
}

/** Resolves after `ms` milliseconds. */
export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, Math.max(ms, 0)));
}

/** Whether `work` is done within `ms`. */
function within(ms: number, work: Promise<unknown>): Promise<boolean> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  return new Promise<boolean>((resolve, reject) => {
    if (ms !== Infinity) timer = setTimeout(resolve, Math.max(ms, 0), false);
    work.then(() => resolve(true), reject);
  }).finally(() => clearTimeout(timer));
}

function close(socket: WebSocket): void {
  // A runtime may forget a `close()` that comes before the socket is open.
  if (socket.readyState !== socket.CONNECTING) return socket.close(GOING_AWAY);
  socket.addEventListener("open", () => socket.close(GOING_AWAY));
}
