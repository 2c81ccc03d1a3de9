// Where the tests run, and the one way to keep a test from running there.
import process from "node:process";
import type { TestOptions } from "./test.ts";

export const runtime = "Deno" in globalThis ? "deno" : "Bun" in globalThis ? "bun" : "node";

/** The `engine` that this run gives to `serve`, if any. */
export const engine = process.env.SLUICE_TEST_ENGINE || undefined;

/** Whether this run has the library's look-up of Deno's private fields off. */
export const publicApisOnly = Symbol.for("sluice.publicApisOnly") in globalThis;

export const isWindows = process.platform === "win32";

/** A runtime, a major version of Node.js, what `serve` listens with, or Deno without its fields. */
export type Host =
  | typeof runtime
  | `node${number}`
  | "Deno.serve"
  | "node:http"
  | "deno-public-apis";

const current: Host[] = {
  deno: ["deno", engine ?? "Deno.serve", ...publicApisOnly ? ["deno-public-apis"] : []],
  node: ["node", `node${parseInt(process.versions.node)}`, "node:http"],
  bun: ["bun"],
}[runtime];

/** For a test that expects something else on some hosts. Give the difference in a comment. */
export const isOn = (...hosts: Host[]) => hosts.some((host) => current.includes(host));

/** Options for a test of what only `hosts` have. `because` is a difference that the docs state. */
export function onlyOn(hosts: Host | Host[], because: string): TestOptions {
  return isOn(...[hosts].flat()) ? {} : { ignore: true, because };
}

/** Options for a test of what `hosts` lack. `because` is a difference that the docs state. */
export function notOn(hosts: Host | Host[], because: string): TestOptions {
  return isOn(...[hosts].flat()) ? { ignore: true, because } : {};
}
