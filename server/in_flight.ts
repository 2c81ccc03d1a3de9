import type { Channel } from "../runtime/engine.ts";

/** The work on one request, which a stop may have to cut. */
export interface Task {
  /** Its place among those that have not answered, or -1. */
  slot: number;
  readonly channel: Channel;
  cut(reason: unknown): void;
}

/** Counts what a stop must wait for. */
export class InFlight {
  /** The WebSockets that are open. */
  readonly sockets: Set<WebSocket> = new Set();
  /** Whether the runtime may hold a read or a timer that will keep the process alive after the stop. */
  mayNeverEnd = false;

  /** Handlers that have not answered. A `Set` that changes with each request rebuilds its table. */
  readonly #waiting: Task[] = [];
  readonly #background = new Map<Promise<unknown>, Task>();
  /** Background work that began with a WebSocket, or as it opened. It may wait for the close. */
  readonly #socketWork = new Set<Promise<unknown>>();
  /** The background work of each request. */
  readonly #workOf = new WeakMap<Channel, Set<Promise<unknown>>>();
  /** Responses that the runtime has not taken whole: in effect, streams. */
  #sending = 0;
  #onChange: (() => void) | undefined = undefined;

  addWaiting(task: Task): void {
    task.slot = this.#waiting.push(task) - 1;
  }

  removeWaiting(task: Task): void {
    const last = this.#waiting.pop()!;
    if (last !== task) this.#waiting[last.slot = task.slot] = last;
    task.slot = -1;
    this.#onChange?.();
  }

  addSending(completed: Promise<unknown>): void {
    this.#sending++;
    // This promise can reject, which would end the process if nothing caught it.
    completed.then(this.#sent, this.#sent);
  }

  addBackground(task: Task, work: Promise<unknown>): void {
    const own = this.#workOf.get(task.channel) ?? new Set();
    this.#workOf.set(task.channel, own.add(work));
    this.#background.set(work, task);
    work.then(() => {
      for (const holder of [own, this.#background, this.#socketWork]) holder.delete(work);
      this.#onChange?.();
    });
  }

  /** Notes that a request has been answered with an upgrade to `socket`. */
  addSocket(channel: Channel, socket: WebSocket | undefined): void {
    const adoptWork = (): void =>
      this.#workOf.get(channel)?.forEach((work) => this.#socketWork.add(work));
    adoptWork();
    if (socket === undefined || socket.readyState === socket.CLOSED) return;
    this.sockets.add(socket);
    const forget = (): void => {
      this.sockets.delete(socket);
      // The user's own listeners come first, since they may begin more work.
      setTimeout(() => this.#onChange?.(), 0);
    };
    socket.addEventListener("open", adoptWork);
    socket.addEventListener("close", forget);
    // A socket whose handshake fails gets only this.
    socket.addEventListener("error", () => socket.readyState === socket.CONNECTING && forget());
  }

  /** Whether all is done, except work that may be waiting for a WebSocket to close. */
  get isQuiet(): boolean {
    return this.#waiting.length + this.#sending + this.#background.size === this.#socketWork.size;
  }

  /** Whether all is done. */
  get isIdle(): boolean {
    return this.isQuiet && this.#background.size === 0;
  }

  /** Resolves once `condition` holds. Only the latest call is served. */
  until(condition: () => boolean): Promise<void> {
    return new Promise((resolve) => {
      this.#onChange = () => condition() && resolve();
      this.#onChange();
    });
  }

  /** How much is in flight. */
  count(): Record<"requests" | "streams" | "backgroundTasks", number> {
    return {
      requests: this.#waiting.length,
      streams: this.#sending,
      backgroundTasks: this.#background.size,
    };
  }

  /** Tells all work that is left to stop. */
  abort(reason: Error): void {
    for (const task of [...this.#waiting, ...this.#background.values()]) task.cut(reason);
  }

  readonly #sent = (): void => {
    this.#sending--;
    this.#onChange?.();
  };
}
