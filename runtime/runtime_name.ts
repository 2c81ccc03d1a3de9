/** Which runtime runs this code. The others imitate Node.js, so it is asked for last. */
export const RUNTIME: "deno" | "bun" | "workers" | "node" | "other" = "Deno" in globalThis
  ? "deno"
  : "Bun" in globalThis
  ? "bun"
  : "WebSocketPair" in globalThis
  ? "workers"
  : globalThis.process?.versions?.node === undefined
  ? "other"
  : "node";
