// Real sockets on loopback: the server on core 0, wrk on core 1. It needs Linux, wrk and taskset.
import assert from "node:assert/strict";
import { drawChart, type Panel } from "./lib/chart.ts";
import { startServer } from "./lib/deno.ts";
import { option, printSetting, printTable } from "./lib/report.ts";
import { interleave, median, medianRatio } from "./lib/statistics.ts";
import { type Load, wrk } from "./lib/wrk.ts";

interface Contest {
  title: string;
  work: string;
  /** The arguments of each server. The first is the one that the others are compared with. */
  servers: Record<string, string[]>;
  load: Load;
  expected: { status: number; data: unknown };
  expectedHeaders: string[];
}

const SLUICE = { "Sluice, Deno.serve": ["Sluice"], "Sluice, serve()": ["Sluice", "serve"] };
const order = { item: "lamp", quantity: 2, tags: ["gift", "fragile"] };

const CONTESTS: Contest[] = [{
  title: "203 GitHub routes under 5 middleware",
  work: "middleware",
  servers: {
    "bare Deno.serve": ["bare"],
    ...SLUICE,
    Hono: ["Hono"],
    h3: ["h3"],
    Elysia: ["Elysia"],
  },
  load: { method: "GET", path: "/repos/denoland/deno/issues/1234/comments", headers: {} },
  expected: { status: 200, data: { owner: "denoland", repo: "deno", number: "1234" } },
  expectedHeaders: [],
}, {
  title: "request id, CORS, async handler, validated JSON POST",
  work: "realistic",
  servers: { Hono: ["Hono"], ...SLUICE },
  load: {
    method: "POST",
    path: "/shops/7/orders",
    headers: { "content-type": "application/json", origin: "https://shop.example" },
    body: JSON.stringify(order),
  },
  expected: { status: 201, data: { shop: "7", ...order } },
  expectedHeaders: ["x-request-id", "access-control-allow-origin"],
}];

async function measure({ work, servers, load, expected, expectedHeaders }: Contest) {
  await using running = new AsyncDisposableStack();
  const urls: Record<string, string> = {};
  for (const [name, args] of Object.entries(servers)) {
    const { url } = running.use(await startServer(["apps/server.ts", work, ...args], 0));
    const response = await fetch(url + load.path, load);
    assert.deepEqual([response.status, await response.json()], [expected.status, expected]);
    assert.deepEqual(expectedHeaders.filter((name) => !response.headers.has(name)), []);
    await wrk(urls[name] = url, load, 3);
  }
  const inTurns = (rounds: number, seconds: number) =>
    interleave(Object.keys(servers), rounds, (name) => wrk(urls[name], load, seconds));
  // Short turns cancel the machine's changes of speed. A p99 needs long ones, or it would show the
  // opening of the connections.
  return { short: await inTurns(21, 0.25), long: await inTurns(3, 2) };
}

printSetting();
const panels: Panel[] = [];
for (const contest of CONTESTS.filter((_, index) => option("only", index + 1) === index + 1)) {
  const names = Object.keys(contest.servers);
  // Two processes of one server can differ by 5%, so each run starts new ones.
  const runs: Awaited<ReturnType<typeof measure>>[] = [];
  while (runs.length < option("runs", 4)) runs.push(await measure(contest));
  const rates = (name: string) => runs.flatMap(({ short }) => short[name].map((t) => t.perSecond));
  const p99s = (name: string) => runs.flatMap(({ long }) => long[name].map((t) => t.p99));
  // Near 100%, wrk sets the rate as much as the server does, and the shares are drawn towards 1.
  const busy = (name: string) => runs.flatMap(({ long }) => long[name].map((t) => t.busy * 100));
  const bars = names.map((name) => {
    const value = medianRatio(rates(name), rates(names[0]));
    return { name, value, label: value.toFixed(2) };
  });
  panels.push({ title: `${contest.title}, against ${names[0]}`, bars });
  printTable([
    [contest.title, "Requests a second", `Against ${names[0]}`, "p99 (ms)", "wrk busy (%)"],
    ...bars.map(({ name, label }) => [
      name,
      median(rates(name)),
      label,
      median(p99s(name)).toFixed(2),
      median(busy(name)),
    ]),
  ]);
}
drawChart("performance_sockets.svg", "Over sockets: requests a second (longer is better)", panels);
