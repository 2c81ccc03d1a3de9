// The one timer behind the deadlines of all requests. Setting and clearing a timer for each request
// costs more than routing it, and nearly every deadline is withdrawn before it is due.
import { host } from "./current.ts";

/** Something to do at a set time, unless it is withdrawn. */
export class Alarm {
  /** When it is due, by `performance.now()`. */
  at = Infinity;
  /** Its place in the queue, or -1. */
  slot = -1;
  readonly ring: () => void;
  #ownTimer: Timer | undefined = undefined;

  constructor(ring: () => void) {
    this.ring = ring;
  }

  /** Sets the time, in place of any earlier one. */
  set(at: number): void {
    this.clear();
    this.at = at;
    if (at === Infinity) return;
    if (host.quirks.timersEndWithRequest) {
      this.#ownTimer = setTimeout(this.ring, delayUntil(at));
      return;
    }
    place(this, queue.length);
    if (at < timerAt) startTimer(at);
  }

  clear(): void {
    if (this.#ownTimer !== undefined) clearTimeout(this.#ownTimer);
    if (this.slot === -1) return;
    const last = queue.pop()!;
    if (last !== this) place(last, this.slot);
    this.slot = -1;
    if (queue.length === 0 && holders === 0) stopTimer();
  }
}

type Timer = ReturnType<typeof setTimeout>;

/** A binary heap, with the earliest alarm first. */
const queue: Alarm[] = [];
let timer: Timer | undefined;
let timerAt = Infinity;
let holders = 0;

/**
 * Lets the timer run on between requests, until the function that this returns is called. Only a
 * running server may ask for that: any other program must be free to end.
 */
export function holdClock(): () => void {
  holders++;
  return () => {
    if (--holders === 0 && queue.length === 0) stopTimer();
  };
}

function startTimer(at: number): void {
  clearTimeout(timer);
  timerAt = at;
  timer = setTimeout(ringDue, delayUntil(at));
}

function stopTimer(): void {
  clearTimeout(timer);
  timerAt = Infinity;
}

function delayUntil(at: number): number {
  return Math.max(0, Math.ceil(at - performance.now()));
}

function ringDue(): void {
  // The timer's own word counts too, since a test's fake timers leave `performance` behind.
  const now = Math.max(performance.now(), timerAt);
  timerAt = Infinity;
  const due: Alarm[] = [];
  while (queue.length > 0 && queue[0].at <= now) {
    due.push(queue[0]);
    queue[0].clear();
  }
  if (queue.length > 0) startTimer(queue[0].at);
  for (const alarm of due) alarm.ring();
}

/** Puts `alarm` into the free `slot`, and moves it up or down to where it belongs. */
function place(alarm: Alarm, slot: number): void {
  while (slot > 0 && queue[(slot - 1) >> 1].at > alarm.at) slot = pull((slot - 1) >> 1, slot);
  for (let child = 2 * slot + 1; child < queue.length; child = 2 * slot + 1) {
    if (child + 1 < queue.length && queue[child + 1].at < queue[child].at) child++;
    if (queue[child].at >= alarm.at) break;
    slot = pull(child, slot);
  }
  queue[alarm.slot = slot] = alarm;
}

/** Moves an alarm into a free slot, and gives the slot that this frees. */
function pull(from: number, to: number): number {
  (queue[to] = queue[from]).slot = to;
  return from;
}
