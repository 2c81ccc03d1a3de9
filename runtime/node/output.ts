import type { DirectWrite, Output } from "../host.ts";
import { webHost } from "../web_host.ts";

/** The outputs of Node.js. */
export const nodeOutput: Output = {
  isTerminal: webHost.output.isTerminal,
  isFile(): boolean {
    try {
      return globalThis.process.getBuiltinModule("node:fs").fstatSync(1).isFile();
    } catch {
      return false;
    }
  },
  findDirectWrite(): DirectWrite | undefined {
    const { stdout } = globalThis.process;
    // A test runner may have given the console another stream.
    return Reflect.get(console, "_stdout") === stdout ? writeTo(stdout) : undefined;
  },
  beforeEnd(listener): (() => void) | undefined {
    const { process } = globalThis;
    // A worker can be ended from outside at any moment.
    if (!process.getBuiltinModule("node:worker_threads").isMainThread) return undefined;
    // The second comes before an uncaught error is printed.
    const events = ["exit", "uncaughtExceptionMonitor"];
    for (const type of events) process.prependListener(type as "exit", listener);
    return () => {
      for (const type of events) process.removeListener(type, listener);
    };
  },
};

function writeTo(stream: typeof globalThis.process.stdout): DirectWrite {
  // As in Node's console: without a listener, the error of a closed pipe would end the process.
  const done = (error?: unknown): void => {
    if (error && stream.listenerCount("error") === 0) stream.once("error", () => {});
  };
  return (text) => void stream.write(text, done);
}
