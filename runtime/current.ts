import { bunHost } from "./bun/host.ts";
import { denoHost } from "./deno/host.ts";
import type { Host } from "./host.ts";
import { nodeHost } from "./node/host.ts";
import { RUNTIME } from "./runtime_name.ts";
import { webHost } from "./web_host.ts";
import { workersHost } from "./workers/host.ts";

/** The runtime that runs this code. */
export const host: Host =
  { deno: denoHost, bun: bunHost, node: nodeHost, workers: workersHost, other: webHost }[RUNTIME];
