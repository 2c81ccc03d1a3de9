import { pinnedTo } from "../lib/deno.ts";
import { BENCH, type Runtime } from "./runtimes.ts";
import type { Framework } from "./work.ts";

export type Server = Awaited<ReturnType<typeof startServer>>;

/** Starts a server on core 0. It serves the files of `folder`, and keeps its log there. */
export async function startServer(runtime: Runtime, framework: Framework, folder: string) {
  const { app, variant = "", title } = framework;
  const logFile = Deno.makeTempFileSync({ dir: folder });
  const command = [...runtime.command, "apps/production/main.ts", app, folder, variant];
  const child = new Deno.Command("sh", {
    args: ["-c", 'exec "$@" >> "$0"', logFile, ...pinnedTo(0), ...command],
    cwd: BENCH,
    env: { NODE_ENV: "production", NO_COLOR: "1", ...runtime.env },
    stderr: "piped",
  }).spawn();
  const reader = child.stderr.pipeThrough(new TextDecoderStream()).getReader();
  let printed = "";
  let url: string | undefined;
  while (!(url = /^http:\/\/127\.0\.0\.1:\d+$/m.exec(printed)?.[0])) {
    const { value } = await reader.read();
    if (value === undefined) {
      throw new Error(`${title} did not start on ${runtime.title}:\n${printed}`);
    }
    printed += value;
  }
  return {
    url,
    logFile,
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
