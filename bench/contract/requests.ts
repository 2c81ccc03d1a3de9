// What an endpoint that validates its input and result costs the server, over loopback sockets:
// `deno task bench:contract`. It needs Linux, wrk and taskset.
// Name contenders to compare Sluice with those alone.
import assert from "node:assert/strict";
import { startServer } from "../lib/deno.ts";
import { option, printTable } from "../lib/report.ts";
import { interleave, median, medianRatio } from "../lib/statistics.ts";
import { wrk } from "../lib/wrk.ts";

const named = Deno.args.filter((arg) => !arg.startsWith("--"));
const NAMES = ["Sluice", ...named.length > 0 ? named : ["Elysia", "Hono", "oRPC"]];
const LOAD = {
  method: "POST",
  path: "/items/7",
  headers: { "content-type": "application/json" },
  body: JSON.stringify({ name: "lamp", count: 2, done: false }),
};

async function checkAnswers(url: string): Promise<void> {
  const good = await fetch(url + LOAD.path, LOAD);
  assert.deepEqual(await good.json(), { id: "7", title: "lamp", count: 2 });
  const bad = await fetch(url + LOAD.path, { ...LOAD, body: '{"name":1}' });
  assert.ok([400, 422].includes(bad.status), await bad.text());
}

/** Microseconds of the server's CPU for each request, which other work on the machine changes little. */
async function costOf(url: string, seconds: number): Promise<number> {
  const before = await (await fetch(url)).json();
  await wrk(url, LOAD, seconds);
  const after = await (await fetch(url)).json();
  return (after.micros - before.micros) / (after.requests - before.requests);
}

/** By requests and not by time, since on a busy machine a few seconds leave the code unoptimised. */
async function warmUp(url: string): Promise<void> {
  for (let left = option("warm-up", 50_000); left > 0;) left -= (await wrk(url, LOAD, 1)).requests;
}

// Two processes of one server can differ by 5%, so each run starts new ones.
const runs: Record<string, number[]>[] = [];
while (runs.length < option("runs", 3)) {
  await using running = new AsyncDisposableStack();
  const urls: Record<string, string> = {};
  for (const name of NAMES) {
    const args = ["--config", "contract/deno.json", "contract/server.ts", name];
    urls[name] = running.use(await startServer(args, 0)).url;
    await checkAnswers(urls[name]);
    await warmUp(urls[name]);
  }
  runs.push(await interleave(NAMES, option("rounds", 11), (name) => costOf(urls[name], 0.5)));
}

const costs = (name: string) => runs.flatMap((run) => run[name]);
printTable([
  ["Validated POST", "CPU for a request (µs)", "Against Sluice"],
  ...NAMES.map((name) => [
    name,
    median(costs(name)).toFixed(1),
    `${medianRatio(costs(name), costs("Sluice")).toFixed(2)}×`,
  ]),
]);
