// The CPU time of an access log's line, with the child logger that each request gets, beside pino.
// Each figure comes from a process of its own, whose standard output is a file or a pipe.
import process from "node:process";
import { option, printTable } from "./lib/report.ts";
import { interleave, median, medianRatio } from "./lib/statistics.ts";

type LogRequest = (requestId: string, fields: Record<string, unknown>) => void;

async function sluice(batched: boolean): Promise<LogRequest> {
  const { createLogger } = await import("../log/mod.ts");
  if (batched) (await import("../log/output.ts")).batchLogs();
  const logger = createLogger();
  return (requestId, fields) => logger.child({ requestId }).info("request", fields);
}

async function pino(sync: boolean): Promise<LogRequest> {
  const { default: pino } = await import("pino");
  const logger = sync ? pino() : pino(pino.destination({ sync, minLength: 4096 }));
  return (requestId, fields) => logger.child({ requestId }).info(fields, "request");
}

const LOGGERS: Record<string, () => Promise<LogRequest>> = {
  "pino": () => pino(true),
  "pino, buffered": () => pino(false),
  "Sluice": () => sluice(false),
  "Sluice under serve": () => sluice(true),
};

/** Logs lines, and prints the microseconds of CPU for each to standard error. */
async function logLines(name: string, count: number): Promise<void> {
  const log = await LOGGERS[name]();
  const ids = Array.from({ length: 1000 }, () => crypto.randomUUID());
  const run = async (): Promise<void> => {
    for (let line = 0; line < count; line++) {
      log(ids[line % ids.length], {
        method: "GET",
        path: `/users/${line}`,
        route: "/users/:id",
        status: 200,
        duration: line % 300 / 100,
        address: "127.0.0.1",
      });
      // A server returns to the event loop, where buffered lines get written.
      if (line % 1000 === 999) await new Promise((resolve) => setTimeout(resolve));
    }
  };
  await run();
  const start = process.cpuUsage();
  await run();
  const { user, system } = process.cpuUsage(start);
  console.error((user + system) / count);
}

async function measure(name: string, output: string, count: number): Promise<number> {
  const config = `${import.meta.dirname}/deno.json`;
  const command = [Deno.execPath(), "run", "-qA", "--config", config, import.meta.filename!];
  const file = await Deno.makeTempFile();
  try {
    const script = `"$@" ${output === "file" ? "" : "| cat"} > "$0"`;
    const args = ["-c", script, file, ...command, `--lines=${count}`, `--logger=${name}`];
    const stderr = new TextDecoder().decode(
      (await new Deno.Command("sh", { args }).output()).stderr,
    );
    const written = (await Deno.readTextFile(file)).split("\n").length - 1;
    if (written !== 2 * count) throw new Error(`${name} wrote ${written} lines\n${stderr}`);
    return Number(stderr);
  } finally {
    await Deno.remove(file);
  }
}

const count = option("lines", 50_000);
const chosen = Deno.args.find((arg) => arg.startsWith("--logger="))?.split("=")[1];
if (chosen) await logLines(chosen, count);
else {
  const names = Object.keys(LOGGERS);
  const rows = [["Output", "Logger", "µs of CPU a line", "Against pino"]];
  for (const output of ["file", "pipe"]) {
    const times = await interleave(
      names,
      option("rounds", 5),
      (name) => measure(name, output, count),
    );
    for (const name of names) {
      const ratio = medianRatio(times[name], times.pino);
      rows.push([output, name, median(times[name]).toFixed(2), `${ratio.toFixed(2)}×`]);
    }
  }
  printTable(rows);
}
