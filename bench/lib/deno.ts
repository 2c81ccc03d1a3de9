import { fileURLToPath } from "node:url";

const BENCH = fileURLToPath(new URL("../", import.meta.url));

/** A command that runs Deno in the benchmarks' folder, on one core if `core` is given. */
export function deno(args: string[], core?: number): Deno.Command {
  const [program, ...rest] = [...pinnedTo(core), Deno.execPath(), ...args];
  const env = { NODE_ENV: "production", NO_COLOR: "1" };
  return new Deno.Command(program, {
    args: rest,
    cwd: BENCH,
    env,
    stdout: "piped",
    stderr: "inherit",
  });
}

/** The words that put a command on one core. */
export function pinnedTo(core?: number): string[] {
  return core === undefined ? [] : ["taskset", "-c", String(core)];
}

/** What a command prints. It throws if the command fails. */
export async function outputOf(command: Deno.Command | Deno.ChildProcess): Promise<string> {
  const { success, stdout } = await command.output();
  const text = new TextDecoder().decode(stdout);
  if (!success) throw new Error(`a benchmark's process failed:\n${text}`);
  return text;
}

/** Starts a server whose first line of output is its URL. Use `await using`. */
export async function startServer(args: string[], core?: number) {
  const child = deno(["run", "-qA", ...args], core).spawn();
  const reader = child.stdout.pipeThrough(new TextDecoderStream()).getReader();
  const { value } = await reader.read();
  if (!value?.startsWith("http://127.0.0.1:")) throw new Error(`${args.join(" ")} did not start`);
  return {
    url: value.trim(),
    async [Symbol.asyncDispose]() {
      child.kill("SIGKILL");
      await Promise.all([child.status, reader.cancel()]);
    },
  };
}
