import { outputOf, pinnedTo } from "./deno.ts";

/** The one request that a load repeats. */
export interface Load {
  path: string;
  method: string;
  headers: Record<string, string>;
  body?: string;
  /** Default: 64. */
  connections?: number;
}

/** Loads a server from core 1 for some seconds, or a part of one. Any failed request fails the run. */
export async function wrk(url: string, load: Load, seconds: number) {
  const script = Deno.makeTempFileSync({ suffix: ".lua" });
  const lua = JSON.stringify;
  Deno.writeTextFileSync(
    script,
    `wrk.method = ${lua(load.method)}
    wrk.body = ${load.body ? lua(load.body) : "nil"}
    ${Object.entries(load.headers).map(([k, v]) => `wrk.headers[${lua(k)}] = ${lua(v)}`).join("\n")}
    function done(summary, latency)
      local e = summary.errors
      print(summary.requests, summary.duration, latency:percentile(99),
        e.connect + e.read + e.write + e.status + e.timeout, os.clock())
    end`,
  );
  try {
    const [program, ...args] = [
      ...pinnedTo(1),
      "wrk",
      "-t1",
      `-c${load.connections ?? 64}`,
      "-d1h",
    ];
    const child = new Deno.Command(program, {
      args: [...args, "-s", script, url + load.path],
      stdout: "piped",
    }).spawn();
    // wrk takes only whole seconds, but stops and reports when it is interrupted.
    const timer = setTimeout(() => child.kill("SIGINT"), seconds * 1000);
    const output = await outputOf(child).finally(() => clearTimeout(timer));
    const summary = output.trim().split("\n").at(-1)!;
    const [requests, micros, p99, errors, cpuSeconds] = summary.split("\t").map(Number);
    if (errors !== 0) throw new Error(`${errors} requests failed:\n${output}`);
    if (requests === 0) throw new Error(`no request was answered in ${seconds} s`);
    return {
      requests,
      perSecond: requests / micros * 1e6,
      p99: p99 / 1000,
      busy: cpuSeconds * 1e6 / micros,
    };
  } finally {
    Deno.removeSync(script);
  }
}
