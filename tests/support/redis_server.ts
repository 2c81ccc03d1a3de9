import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { tempFolder } from "./files.ts";
import { freePort } from "./ports.ts";
import { until } from "./wait.ts";

export type RedisServer = Awaited<ReturnType<typeof spawnServer>>;

/** Starts a redis-server on loopback, in a folder of its own. `settings` gives more config lines. */
export async function spawnServer(
  program: string,
  { settings = (_port: number): string[] => [], sentinel = false } = {},
) {
  // Redis reads port 0 as "no TCP", so find a free port, and try again if it is taken meanwhile.
  for (let attempt = 1;; attempt++) {
    const port = await freePort();
    const { path: dir, remove } = tempFolder();
    const file = join(dir, "redis.conf");
    const lines = ["bind 127.0.0.1", `port ${port}`, ...sentinel ? [] : ['save ""']];
    writeFileSync(file, [...lines, ...settings(port), ""].join("\n"));
    const child = spawn(program, sentinel ? [file, "--sentinel"] : [file], { cwd: dir });
    const ended = once(child, "close").then(remove);
    let output = "";
    child.stdout.on("data", (text) => output += text);
    child.stderr.on("data", (text) => output += text);
    const ready = sentinel ? "+monitor" : "Ready to accept connections";
    await until(() => output.includes(ready) || child.exitCode !== null);
    if (child.exitCode === null) {
      return {
        port,
        /** Leaves its connections open and unanswered, as a machine that lost power does. */
        // Not child.kill, after which Deno would send the child no further signal.
        freeze: () => process.kill(child.pid!, "SIGSTOP"),
        async stop() {
          child.kill("SIGKILL");
          await ended;
        },
      };
    }
    await ended;
    if (attempt === 5) throw new Error(`redis-server did not start:\n${output}`);
  }
}
