import process from "node:process";
import { spawn } from "./process.ts";

/** Runs the `deno task` of a service, on a free port. Use `await using`. */
export function spawnTask(name: string, cwd: string, env = {}) {
  const task = spawn([process.execPath, "task", "--quiet", name], {
    cwd,
    env: { SERVER_PORT: "0", ...env },
  });
  let isRunning = true;
  task.exited.then(() => isRunning = false);
  // SIGKILL would end the task runner alone, and leave the service running.
  function stop() {
    if (isRunning) task.kill("SIGTERM");
    return task.exited;
  }
  return { ...task, stop, [Symbol.asyncDispose]: stop };
}
