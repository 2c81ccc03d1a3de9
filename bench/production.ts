// A service as it is run, over loopback: the server on core 0, with its log going to a file, and wrk
// on core 1. It needs Linux, wrk and taskset.
import assert from "node:assert/strict";
import { ORIGIN, SECURITY_HEADERS } from "./apps/production/shared.ts";
import { startLoggingServer } from "./lib/logging_server.ts";
import { option, printSetting, printTable } from "./lib/report.ts";
import { interleave, median, medianRatio } from "./lib/statistics.ts";
import { type Load, wrk } from "./lib/wrk.ts";

interface Row {
  title: string;
  contenders: string[];
  load: Load;
  status: number;
  body: string;
}

const APPS: Record<string, [app: string, variant?: string]> = {
  "Sluice": ["sluice"],
  "Hono": ["hono"],
  "Fastify": ["fastify"],
  "Elysia": ["elysia"],
  "By hand": ["by_hand"],
  "Sluice, eight middleware": ["sluice", "eight"],
};

const order = { item: "lamp", quantity: 2, tags: ["gift", "fragile"] };
const get = (path: string): Load => ({ method: "GET", path, headers: { origin: ORIGIN } });
const folder = Deno.makeTempDirSync();

function fileRow(title: string, name: string, size: number): Row {
  const body = "0123456789abcde\n".repeat(size / 16);
  Deno.writeTextFileSync(`${folder}/${name}`, body);
  const contenders = ["Sluice", "Hono", "Fastify"];
  return { title, contenders, load: get(`/static/${name}`), status: 200, body };
}

const getRow: Row = {
  title: "GET with a param, async handler, JSON",
  contenders: Object.keys(APPS),
  load: get("/users/7"),
  status: 200,
  body: JSON.stringify({ data: { id: "7", name: "Ada", roles: ["admin"] }, status: 200 }),
};

const ROWS: Row[] = [
  getRow,
  {
    title: "POST validated by Zod, 201",
    contenders: Object.keys(APPS),
    load: {
      method: "POST",
      path: "/shops/7/orders",
      headers: { origin: ORIGIN, "content-type": "application/json" },
      body: JSON.stringify(order),
    },
    status: 201,
    body: JSON.stringify({ data: { shop: "7", ...order }, status: 201 }),
  },
  fileRow("A static file of 4 KiB", "small.css", 4096),
  fileRow("A static file of 1 MiB", "large.js", 1024 * 1024),
  // Deno sends a response in one write only if it fits the connection's buffer. That has 512 bytes,
  // which the first row just exceeds, and doubles for headers that are longer than it.
  {
    ...getRow,
    title: "The GET, with a request id of 100 characters",
    load: { ...getRow.load, headers: { origin: ORIGIN, "x-request-id": "7".repeat(100) } },
  },
];

/** Checks that a server does all of the row's work. */
async function check(url: string, logFile: string, { load, status, body }: Row): Promise<void> {
  const response = await fetch(url + load.path, load);
  assert.deepEqual([response.status, await response.text()], [status, body]);
  for (
    const [name, value] of Object.entries({
      ...SECURITY_HEADERS,
      "access-control-allow-origin": ORIGIN,
    })
  ) {
    assert.equal(response.headers.get(name), value, name);
  }
  // Headers cost time, so no contender may send more CORS headers than the rest.
  const granted = [...response.headers.keys()].filter((name) => name.startsWith("access-control-"));
  assert.deepEqual(granted, ["access-control-allow-origin"]);
  await new Promise((resolve) => setTimeout(resolve, 300));
  const id = response.headers.get("x-request-id")!;
  assert.equal(
    Deno.readTextFileSync(logFile).split("\n").filter((line) => line.includes(id)).length,
    1,
  );
}

async function measure(row: Row) {
  await using running = new AsyncDisposableStack();
  const turns: Record<
    string,
    (seconds: number) => Promise<Record<"rate" | "cpu" | "busy", number>>
  > = {};
  for (const name of row.contenders) {
    const [app, variant = ""] = APPS[name];
    const logFile = Deno.makeTempFileSync({ dir: folder });
    const args = ["apps/production/main.ts", app, folder, variant];
    const server = running.use(await startLoggingServer(args, logFile));
    await check(server.url, logFile, row);
    turns[name] = async (seconds) => {
      Deno.truncateSync(logFile);
      const before = server.cpuTime();
      const { perSecond, requests, busy } = await wrk(server.url, row.load, seconds);
      return { rate: perSecond, cpu: (server.cpuTime() - before) / requests, busy };
    };
    await turns[name](3);
  }
  return await interleave(row.contenders, option("rounds", 9), (name) => turns[name](0.5));
}

printSetting();
try {
  for (const row of ROWS.filter((_, index) => option("only", index + 1) === index + 1)) {
    // Two processes of one server can differ by 5%, so each run starts new ones.
    const runs: Awaited<ReturnType<typeof measure>>[] = [];
    while (runs.length < option("runs", 3)) runs.push(await measure(row));
    const all = (name: string, figure: "rate" | "cpu" | "busy"): number[] =>
      runs.flatMap((run) => run[name].map((turn) => turn[figure]));
    printTable([
      [
        row.title,
        "Requests a second",
        "CPU µs a request",
        "Sluice's rate",
        "CPU against Sluice",
        "wrk busy (%)",
      ],
      ...row.contenders.map((name) => [
        name,
        median(all(name, "rate")),
        median(all(name, "cpu")).toFixed(1),
        `${medianRatio(all("Sluice", "rate"), all(name, "rate")).toFixed(2)}×`,
        `${medianRatio(all(name, "cpu"), all("Sluice", "cpu")).toFixed(2)}×`,
        median(all(name, "busy")) * 100,
      ]),
    ]);
  }
} finally {
  Deno.removeSync(folder, { recursive: true });
}
