import { fileURLToPath } from "node:url";
import { denoBefore } from "./deno_version.ts";
import { until } from "./wait.ts";

export const ROOT = fileURLToPath(new URL("../../", import.meta.url));

/** Runs Deno in the project's root and keeps what it prints. Use `await using`. */
export function spawnDeno(args: string[], env?: Record<string, string>) {
  // An older Deno would rewrite the checkout's lock files in its own format.
  const flags = denoBefore("2.9.6") && !args.includes("--no-lock") ? ["--no-lock"] : [];
  return spawn([Deno.execPath(), args[0], ...flags, ...args.slice(1)], { env });
}

/** Runs any program and keeps what it prints. Use `await using`. */
export function spawn([program, ...args]: string[], { cwd = ROOT, env = {} } = {}) {
  const child = new Deno.Command(program, {
    args,
    cwd,
    env: { NO_COLOR: "1", ...env },
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  const output = { stdout: "", stderr: "" };
  const reading = (["stdout", "stderr"] as const).map(async (name) => {
    for await (const text of child[name].pipeThrough(new TextDecoderStream())) output[name] += text;
  });
  let running = true;
  const exited = Promise.all([child.status, ...reading]).then(([status]) => {
    running = false;
    return status;
  });
  return {
    output,
    exited,
    kill: (signal: Deno.Signal) => child.kill(signal),
    /** The first loopback URL that the process prints. */
    async url() {
      const find = () =>
        /https?:\/\/(?:127\.0\.0\.1|localhost):\d+/.exec(output.stdout + output.stderr)?.[0];
      await until(() => find() || !running);
      const url = find();
      if (!url) throw new Error(`the process ended without a URL:\n${output.stderr}`);
      return url;
    },
    async [Symbol.asyncDispose]() {
      try {
        child.kill("SIGKILL");
      } catch {
        // It has ended.
      }
      await exited;
    },
  };
}

/** A loopback port that was free a moment ago, for a program that cannot be given port 0. */
export function freePort() {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return listener.addr.port;
}

/** Runs a program, given as text, that may import from "@sluice/http". */
export function spawnProgram(source: string, env?: Record<string, string>) {
  return spawnDeno(["eval", "--config", "tests/deno.json", source], env);
}
