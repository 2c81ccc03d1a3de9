import { fileURLToPath } from "node:url";
import { pinnedTo } from "./deno.ts";

/** Starts a server on core 0 that logs to `logFile`, and prints its URL to standard error. */
export async function startLoggingServer(args: string[], logFile: string) {
  const command = [...pinnedTo(0), Deno.execPath(), "run", "-qA", ...args];
  const child = new Deno.Command("sh", {
    args: ["-c", 'exec "$@" >> "$0"', logFile, ...command],
    cwd: fileURLToPath(new URL("../", import.meta.url)),
    env: { NODE_ENV: "production", NO_COLOR: "1" },
    stderr: "piped",
  }).spawn();
  const reader = child.stderr.pipeThrough(new TextDecoderStream()).getReader();
  let printed = "";
  let url: string | undefined;
  while (!(url = /^http:\/\/127\.0\.0\.1:\d+$/m.exec(printed)?.[0])) {
    const { value } = await reader.read();
    if (value === undefined) throw new Error(`${args.join(" ")} did not start:\n${printed}`);
    printed += value;
  }
  return {
    url,
    /** The CPU time of all its threads so far, in the kernel too, in microseconds. */
    cpuTime(): number {
      const tasks = `/proc/${child.pid}/task`;
      return [...Deno.readDirSync(tasks)].reduce((sum, { name }) => {
        return sum + parseInt(Deno.readTextFileSync(`${tasks}/${name}/schedstat`)) / 1000;
      }, 0);
    },
    async [Symbol.asyncDispose]() {
      child.kill("SIGKILL");
      await Promise.all([child.status, reader.cancel()]);
    },
  };
}
