// What each runtime needs to run this checkout's TypeScript with the import map of the tests.
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

const here = (name: string) => fileURLToPath(new URL(name, import.meta.url));

export const ROOT = here("../../../");
export const PACKAGES = here("../../.packages/");
export const CONFIG = here("../../deno.json");
export const importMap = (): Record<string, string> =>
  JSON.parse(readFileSync(CONFIG, "utf8")).imports;

export const DENO_FLAGS = [`--config=${CONFIG}`];
export const PUBLIC_APIS_FLAG = `--preload=${here("public_apis_only.ts")}`;
export const BUN_FLAGS = ["--no-install", "--no-env-file", `--preload=${here("bun_preload.ts")}`];
export const nodeFlags = (major: number) => [
  `--import=${new URL("node_preload.mjs", import.meta.url)}`,
  "--enable-source-maps",
  // The tests use it as a client.
  ...major < 22 ? ["--experimental-websocket", "--disable-warning=ExperimentalWarning"] : [],
];
