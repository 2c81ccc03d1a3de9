// Two million requests over loopback, errors and abandoned connections among them. It needs wrk.
import { outputOf, startServer } from "./lib/deno.ts";
import { option, printTable } from "./lib/report.ts";

const TOTAL = option("requests", 2_000_000);
const DEADLINE = Date.now() + 300_000;
const ABANDONED = [
  "POST /upload HTTP/1.1\r\nHost: a\r\nContent-Type: application/json\r\nContent-Length: 99\r\n\r\n[",
  "GET /stream HTTP/1.1\r\nHost: a\r\n\r\n",
  "GET /slow HTTP/1.1\r\nHost: a\r\n\r\n",
];

// Every path is new. Of 100 requests, 5 throw a 404, 5 match no route and 1 is a logged 500.
const script = Deno.makeTempFileSync({ suffix: ".lua" });
Deno.writeTextFileSync(
  script,
  `local n = os.time() * 1000000
  function request()
    n = n + 1
    local k = n % 100
    local kind = k < 1 and "500" or k < 6 and "404" or k < 11 and "none" or k < 55 and "async" or "sync"
    return wrk.format("GET", string.format("/%s/%.0f", kind, n))
  end`,
);

await using server = await startServer(["--v8-flags=--expose-gc", "apps/soak.ts"]);
const port = Number(new URL(server.url).port);

async function abandon(request: string): Promise<void> {
  using conn = await Deno.connect({ hostname: "127.0.0.1", port });
  await conn.write(new TextEncoder().encode(request));
  await new Promise((resolve) => setTimeout(resolve, 20));
}

const rows: (string | number)[][] = [["Requests", "Abandoned", "Heap (MiB)", "Resident (MiB)"]];
const mebibytes = (bytes: number) => (bytes / 2 ** 20).toFixed(1);
for (let abandoned = 0, requests = 0; requests < TOTAL && Date.now() < DEADLINE;) {
  await outputOf(
    new Deno.Command("wrk", { args: ["-t1", "-c64", "-d4s", "-s", script, server.url] }),
  );
  for (let batch = 0; batch < 20; batch++, abandoned += 150) {
    await Promise.all(Array.from({ length: 150 }, (_, i) => abandon(ABANDONED[i % 3])));
  }
  const { data } = await (await fetch(`${server.url}/memory`)).json();
  requests = data.requests;
  rows.push([requests, abandoned, mebibytes(data.heapUsed), mebibytes(data.rss)]);
}
Deno.removeSync(script);
printTable(rows);
