import type { Process } from "../engine.ts";

/** A process of Node.js or Bun. */
export const nodeProcess: Process = {
  get isWindows(): boolean {
    return globalThis.process.platform === "win32";
  },
  readText: (path) => globalThis.process.getBuiltinModule("node:fs").readFileSync(path, "utf8"),
  onSignal(signal, listener): () => void {
    globalThis.process.on(signal, listener);
    return () => globalThis.process.off(signal, listener);
  },
  exit: (code) => globalThis.process.exit(code),
  unref: (timer) => (timer as unknown as { unref(): void }).unref(),
};
