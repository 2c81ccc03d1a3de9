import { createLogger } from "../../log/mod.ts";

/** A logger that keeps its lines, parsed, in `lines`. */
export function captureLogs() {
  // deno-lint-ignore no-explicit-any
  const lines: any[] = [];
  const keep = (line: string) => void lines.push(JSON.parse(line));
  return { lines, logger: createLogger({ level: "debug", stdout: keep, stderr: keep }) };
}
