// The default outputs. There is one standard output for all loggers, so its state is shared too.
//
// A line normally goes through the console, where debuggers and test runners see it. In a burst,
// lines take the direct way. While a server has called `batchLogs`, they are also written together.
import { host } from "../runtime/current.ts";
import { ATOMIC_WRITE, FILE_WRITE } from "../runtime/direct_write.ts";
import type { DirectWrite } from "../runtime/host.ts";

/** A burst is more than `BURST_LINES` lines within `PERIOD` ms. No line waits longer than that. */
const BURST_LINES = 10;
const PERIOD = 10;

type Timer = ReturnType<typeof setTimeout>;

let periodStart = 0;
let linesInPeriod = 0;
let inBurst = false;

/** The `console.log` that was last looked at, and the direct way that can stand in for it. */
let seenLog: unknown;
let direct: DirectWrite | undefined;

/** How many calls of `batchLogs` have not ended. */
let batchers = 0;
let stopListening: (() => void) | undefined;
/** Set from the runtime's notice of the end until its timer shows that the process lives on. */
let ending: Timer | undefined;
let batch: { timer: Timer; restoreConsole(): void } | undefined;
let waiting = "";
let maxWaiting = ATOMIC_WRITE;

/** Whether an output is a terminal. */
export function isTerminal(name: "stdout" | "stderr"): boolean {
  return host.output.isTerminal(name);
}

/** Writes a line to standard output; `now` is the time in milliseconds. */
export function writeOut(line: string, now: number): void {
  const write = countLine(now) ? directWrite() : undefined;
  if (write === undefined) {
    flushLogs();
    return console.log(line);
  }
  if (batchers === 0 || ending !== undefined) return write(line + "\n");
  batch ??= { timer: setInterval(tick, PERIOD), restoreConsole: interceptConsole(flushLogs) };
  if (waiting.length + line.length >= maxWaiting) flushLogs();
  waiting += line + "\n";
  if (waiting.length >= maxWaiting) flushLogs();
}

/** Writes a line to standard error at once, after all that was logged before it. */
export function writeErr(line: string): void {
  flushLogs();
  return console.error(line);
}

/** Writes the lines that wait, if there are any. It never throws. */
export function flushLogs(): void {
  if (waiting === "") return;
  const text = waiting;
  waiting = "";
  try {
    direct?.(text);
  } catch {
    // The output is broken, and there is nowhere to report it.
  }
}

/**
 * Lets the lines of a burst wait, to be written together, until the function that it returns is
 * called. Only a caller that listens for SIGINT and SIGTERM may ask for this: without a listener
 * those signals end the process with no chance to write.
 */
export function batchLogs(): () => void {
  stopListening ??= host.output.beforeEnd(beforeEnd);
  if (stopListening === undefined) return () => {};
  batchers++;
  let ended = false;
  return () => {
    if (ended) return;
    ended = true;
    endBatch();
    if (--batchers > 0) return;
    clearTimeout(ending);
    ending = undefined;
    stopListening?.();
    stopListening = undefined;
  };
}

/** Counts a line, and tells whether it is part of a burst. */
function countLine(now: number): boolean {
  const elapsed = now - periodStart;
  if (elapsed >= PERIOD || elapsed < 0) {
    inBurst = linesInPeriod > BURST_LINES;
    periodStart = now;
    linesInPeriod = 0;
  }
  return ++linesInPeriod > BURST_LINES || inBurst;
}

/** The direct way, unless the program has replaced `console.log` to get the lines itself. */
function directWrite(): DirectWrite | undefined {
  if (console.log !== seenLog) {
    flushLogs();
    seenLog = console.log;
    const isFree = isRuntimeLog(originalOf(seenLog)) && !isTerminal("stdout");
    direct = isFree ? host.output.findDirectWrite() : undefined;
    maxWaiting = host.output.isFile?.() ? FILE_WRITE : ATOMIC_WRITE;
  }
  return direct;
}

/** Whether a function is the `console.log` that the runtime made, not a program's replacement. */
function isRuntimeLog(log: unknown): boolean {
  // A bound function also shows "[native code]", but is named "bound log".
  return typeof log === "function" && log.name === "log" &&
    /\{\s*\[native code\]\s*\}$/.test(Function.prototype.toString.call(log));
}

function tick(): void {
  if (waiting === "") endBatch();
  else flushLogs();
}

function endBatch(): void {
  flushLogs();
  clearInterval(batch?.timer);
  batch?.restoreConsole();
  batch = undefined;
}

/** Later listeners of the event may log too, so their lines must not wait either. */
function beforeEnd(): void {
  endBatch();
  ending ??= setTimeout(() => ending = undefined, PERIOD);
}

type Method = (...values: unknown[]) => unknown;

const originals = new WeakMap<object, Method>();

/**
 * Calls `before` ahead of every method of the console, until the function that it returns is
 * called. That keeps a program's own `console.log` from overtaking log lines that wait.
 */
function interceptConsole(before: () => void): () => void {
  const target = console as unknown as Record<string, unknown>;
  const installed: [name: string, wrapper: Method][] = [];
  for (const [name, method] of Object.entries(Object.getOwnPropertyDescriptors(target))) {
    const original: unknown = method.value;
    if (typeof original !== "function" || !method.writable || originals.has(original)) continue;
    const wrapper = function (this: unknown, ...values: unknown[]): unknown {
      before();
      return original.apply(this, values);
    };
    originals.set(wrapper, original as Method);
    target[name] = wrapper;
    installed.push([name, wrapper]);
  }
  return () => {
    for (const [name, wrapper] of installed) {
      // What the program has put there meanwhile stays.
      if (target[name] === wrapper) Reflect.set(target, name, originals.get(wrapper));
    }
  };
}

/** The method that {@link interceptConsole} wrapped, or `method` itself if it is no wrapper. */
function originalOf(method: unknown): unknown {
  return originals.get(method as object) ?? method;
}
