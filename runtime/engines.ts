import { bunEngine } from "./bun/engine.ts";
import { denoEngine, denoProcess } from "./deno/engine.ts";
import type { Engine, Process } from "./engine.ts";
import { nodeEngine } from "./node/engine.ts";
import { nodeProcess } from "./node/process.ts";
import { RUNTIME } from "./runtime_name.ts";

/** The runtime's own engine or the one asked for, and its process. Some runtimes have neither. */
export function findEngine(
  name: "node:http" | undefined,
): { engine: Engine; process: Process } | undefined {
  switch (RUNTIME) {
    case "deno":
      return { engine: name === undefined ? denoEngine : nodeEngine, process: denoProcess };
    case "bun":
      // Bun's `node:http` only imitates that of Node.js, and `Bun.serve` has the same timeouts.
      return { engine: bunEngine, process: nodeProcess };
    case "node":
      return { engine: nodeEngine, process: nodeProcess };
  }
}
