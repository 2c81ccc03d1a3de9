import { spawn } from "../support/process.ts";

/** Runs a service by its command, on a free port. Use `await using`. */
export function spawnService(command: string[], cwd: string, env = {}) {
  const service = spawn(command, { cwd, env: { SERVER_PORT: "0", ...env } });
  // SIGKILL would end a task runner alone, and leave the service running.
  function stop() {
    service.kill("SIGTERM");
    return service.exited;
  }
  return { ...service, stop, [Symbol.asyncDispose]: stop };
}
