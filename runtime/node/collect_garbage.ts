import { RUNTIME } from "../runtime_name.ts";

/** Collecting young objects is cheap beside the work of streaming so many bytes. */
const BYTES_BETWEEN = 8_000_000;

type Collect = (options: { type: "minor" }) => void;

let uncollected = 0;
let collect: Collect | undefined;

/**
 * Frees the chunks of large bodies as they pass. Each is a new buffer outside V8's heap, and the
 * loop that streams them makes too little other garbage to start a collection: left alone,
 * Node.js 24 piles up about 100 MB of them.
 */
export function countChunk(bytes: number): void {
  if (RUNTIME !== "node" || (uncollected += bytes) < BYTES_BETWEEN) return;
  uncollected = 0;
  (collect ??= findCollector())({ type: "minor" });
}

/** V8 gives `gc` only to contexts that are made while its flag is set, so the program's gets none. */
function findCollector(): Collect {
  const { process, gc } = globalThis as { process: typeof globalThis.process; gc?: Collect };
  if (typeof gc === "function") return gc;
  try {
    const v8 = process.getBuiltinModule("node:v8");
    v8.setFlagsFromString("--expose-gc");
    try {
      return process.getBuiltinModule("node:vm").runInNewContext("gc");
    } finally {
      v8.setFlagsFromString("--no-expose-gc");
    }
  } catch {
    // The body then takes more memory, and still arrives.
    return () => {};
  }
}
