import { spawn as spawnChild } from "node:child_process";
import { writeFileSync } from "node:fs";
import { constants } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { denoBefore } from "./deno_version.ts";
import { tempFolder } from "./files.ts";
import { BUN_FLAGS, DENO_FLAGS, nodeFlags, PUBLIC_APIS_FLAG, ROOT } from "./runner/setup.ts";
import { publicApisOnly, runtime } from "./runtime.ts";
import { until } from "./wait.ts";

export { ROOT };

type Env = Record<string, string>;

/** Runs any program and keeps what it prints. Use `await using`. */
export function spawn(
  [program, ...args]: string[],
  { cwd = ROOT, env = {}, clearEnv = false } = {},
) {
  const child = spawnChild(program, args, {
    cwd,
    env: clearEnv ? env : { ...process.env, NO_COLOR: "1", ...env },
    stdio: ["ignore", "pipe", "pipe"],
  });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const) {
    child[name].setEncoding("utf8").on("data", (text) => output[name] += text);
  }
  let running = true;
  const exited = new Promise<{ success: boolean; code: number; signal: string | null }>(
    (resolve, reject) => {
      child.on("error", reject).on("close", (code, signal) => {
        resolve({ success: code === 0, code: code ?? 128 + constants.signals[signal], signal });
      });
    },
  ).finally(() => running = false);
  function kill(signal: NodeJS.Signals) {
    // Not child.kill, after which Deno would send the child no further signal.
    if (child.pid && child.exitCode === null && child.signalCode === null) {
      try {
        process.kill(child.pid, signal);
      } catch (error) {
        if (error.code !== "ESRCH") throw error;
      }
    }
  }
  return {
    pid: child.pid,
    output,
    exited,
    kill,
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
      kill("SIGKILL");
      await exited;
    },
  };
}

function denoCommand([subcommand, ...args]: string[]) {
  // An older Deno would rewrite the checkout's lock files in its own format.
  const flags = denoBefore("2.9.6") && !args.includes("--no-lock") ? ["--no-lock"] : [];
  if (publicApisOnly && subcommand === "run") flags.push(PUBLIC_APIS_FLAG);
  return [process.execPath, subcommand, ...flags, ...args];
}

/** Runs one of Deno's own commands in the project's root, for a test that is `onlyOn("deno")`. */
export function spawnDeno(args: string[], env?: Env) {
  if (runtime !== "deno") throw new Error(`spawnDeno on ${runtime}: use spawnScript, or onlyOn`);
  return spawn(denoCommand(args), { env });
}

/** The command that runs a TypeScript file on the runtime under test. Only Deno has permissions. */
export function scriptCommand(file: string, permissions = ["-A"]) {
  if (runtime === "deno") return denoCommand(["run", ...DENO_FLAGS, ...permissions, file]);
  const flags = runtime === "bun" ? BUN_FLAGS : nodeFlags(parseInt(process.versions.node));
  return [process.execPath, ...flags, file];
}

/** Runs a TypeScript file on the runtime under test. It may import what tests may. */
export function spawnScript(
  [file, ...args]: string[],
  { permissions, ...options }: { permissions?: string[]; env?: Env; cwd?: string } = {},
) {
  return spawn([...scriptCommand(file, permissions), ...args], options);
}

/** Like `spawnScript`, for a program that is given as text. */
export function spawnProgram(source: string, env?: Env) {
  const folder = tempFolder();
  const file = join(folder.path, "program.mts");
  writeFileSync(file, source);
  const program = spawnScript([file], { env });
  program.exited.then(folder.remove, folder.remove);
  return program;
}
