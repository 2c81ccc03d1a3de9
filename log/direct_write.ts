// `console.log` costs three times as much as the write that it makes. This file finds the way to
// that write, where nobody can be listening to the console.

/** Writes whole lines, each with its line break, to standard output. It may throw. */
export type DirectWrite = (text: string) => void;

interface DenoLike {
  version: { deno: string };
  stdout: { writeSync(bytes: Uint8Array): number };
  telemetry?: { tracerProvider: { getTracer(name: string): { startSpan(name: string): unknown } } };
}

interface NodeStream {
  isTTY?: boolean;
  write(text: string, done: (error?: unknown) => void): unknown;
  listenerCount(event: string): number;
  once(event: string, listener: () => void): unknown;
}

interface Runtime {
  Deno?: DenoLike;
  Bun?: unknown;
  process?: { stdout?: NodeStream; pid?: number };
  console: { _stdout?: unknown };
}

/** The most that a pipe takes in one piece, so that processes which share one do not mix lines. */
export const ATOMIC_WRITE = 4096;

/** Whether an output is a terminal. */
export function isTerminal(name: "stdout" | "stderr"): boolean {
  type Streams = Partial<Record<typeof name, { isTerminal?(): boolean; isTTY?: boolean }>>;
  const runtime = globalThis as { Deno?: Streams; process?: Streams };
  const stream = (runtime.Deno ?? runtime.process)?.[name];
  return stream?.isTerminal?.() ?? stream?.isTTY ?? false;
}

/** Whether a function is the `console.log` that the runtime made, not a program's replacement. */
export function isRuntimeLog(log: unknown): boolean {
  // A bound function also shows "[native code]", but is named "bound log".
  return typeof log === "function" && log.name === "log" &&
    /\{\s*\[native code\]\s*\}$/.test(Function.prototype.toString.call(log));
}

/** The direct way to standard output, or undefined where lines must go through the console. */
export function findDirectWrite(): DirectWrite | undefined {
  if (isTerminal("stdout")) return undefined;
  const { Deno: deno, Bun: bun, process, console } = globalThis as unknown as Runtime;
  if (deno) return mayHaveTelemetry(deno) ? undefined : denoWrite(deno);
  // Bun's console is as fast as a write, and Cloudflare Workers have nothing but the console.
  const isNode = !bun && !("WebSocketPair" in globalThis) && process?.stdout !== undefined;
  return isNode && console._stdout === process.stdout ? nodeWrite(process.stdout!) : undefined;
}

/** Deno's OpenTelemetry takes its log records from the console, and leaves no mark on it. */
function mayHaveTelemetry(deno: DenoLike): boolean {
  if (Symbol.for("opentelemetry.js.api.1") in globalThis) return true;
  // The question below crashes Deno 2.5 when the answer is no. From 2.9 on it is safe to ask.
  const [major, minor] = deno.version.deno.split(".").map(Number);
  if (major === 2 && minor < 9) return true;
  try {
    // With only logs switched on, the one sign is that this works. A span without an end is not sent.
    return deno.telemetry?.tracerProvider.getTracer("sluice").startSpan("probe") !== undefined;
  } catch {
    return false;
  }
}

function denoWrite({ stdout }: DenoLike): DirectWrite {
  const encoder = new TextEncoder();
  // A UTF-16 unit takes at most three bytes.
  const buffer = new Uint8Array(3 * ATOMIC_WRITE);
  return (text) => {
    let bytes = text.length <= ATOMIC_WRITE
      ? buffer.subarray(0, encoder.encodeInto(text, buffer).written)
      : encoder.encode(text);
    for (;;) {
      try {
        const count = stdout.writeSync(bytes);
        if (count === bytes.length) return;
        bytes = bytes.subarray(count);
      } catch (error) {
        // A full pipe that another program made non-blocking: wait, as any other pipe makes us.
        if ((error as Error).name !== "WouldBlock") throw error;
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
      }
    }
  };
}

function nodeWrite(stream: NodeStream): DirectWrite {
  // As in Node's console: without a listener, the error of a closed pipe would end the process.
  const done = (error?: unknown): void => {
    if (error && stream.listenerCount("error") === 0) stream.once("error", () => {});
  };
  return (text) => void stream.write(text, done);
}
