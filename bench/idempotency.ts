// What an idempotency key costs a request, by CPU time, and what runs and kept keys take of memory.
// It needs redis-server on PATH, and starts one of its own on loopback.
import assert from "node:assert/strict";
import process from "node:process";
import { createClient } from "redis";
import { z } from "zod";
import { implement } from "../api/mod.ts";
import { endpoint } from "../contract/mod.ts";
import { idempotency, type IdempotencyOptions } from "../idempotency/mod.ts";
import { Router } from "../mod.ts";
import { redisIdempotencyStore } from "../redis/mod.ts";
import { option, printSetting, printTable } from "./lib/report.ts";
import { interleave, median } from "./lib/statistics.ts";

const ROUNDS = option("rounds", 7);
const REQUESTS = option("requests", 3000);
const RUNS = option("runs", 1000);
const WORDS = option("words", 500);
const AT_ONCE = 50;
const MIB = 2 ** 20;
/** What docs/idempotency.md states: the store's default size, and what a run takes beside it. */
const MAX_BYTES = 64 * MIB;
const RUN_BYTES = 32 * 1024;

const Payment = z.object({ amount: z.int() });
const pay = { body: Payment, response: z.object({ receipt: z.string(), amount: z.int() }) };
const contract = {
  pay: endpoint("POST /payments", pay),
  ask: endpoint("POST /answers", { body: Payment, events: { word: z.string() }, idempotent: true }),
};

const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));
const once = (options: Partial<IdempotencyOptions> = {}) =>
  idempotency({ scope: () => "user-7", ...options });

function post(router: Router, path: string, key?: string): Response | Promise<Response> {
  const headers = { "content-type": "application/json", ...key && { "idempotency-key": key } };
  const init = { method: "POST", headers, body: '{"amount":5}' };
  return router.fetch(new Request(`http://localhost${path}`, init));
}

/** With `elsewhere`, the middleware is on another route. */
function shop(options?: Partial<IdempotencyOptions> | "elsewhere"): Router {
  const router = new Router({ logger: { debug() {}, info() {}, warn() {}, error() {} } });
  if (options === "elsewhere") router.with(once()).post("/other", () => new Response());
  implement(typeof options === "object" ? router.with(once(options)) : router, {
    pay: contract.pay,
  }, {
    pay: ({ body }) => ({ receipt: "r-2024-000123", amount: body.amount }),
  });
  return router;
}

async function startRedis() {
  const probe = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const { port } = probe.addr;
  probe.close();
  const args = ["--bind", "127.0.0.1", "--port", String(port), "--save", ""];
  const server = new Deno.Command("redis-server", { args, stdout: "null" }).spawn();
  const client = createClient({ socket: { host: "127.0.0.1", port, reconnectStrategy: 50 } });
  await client.on("error", () => {}).connect();
  return {
    client,
    /** Microseconds. */
    async cpuTime(): Promise<number> {
      const times = (await client.info("cpu")).matchAll(/^used_cpu_(?:sys|user):([\d.]+)/gm);
      return [...times].reduce((sum, [, seconds]) => sum + Number(seconds) * 1e6, 0);
    },
    async [Symbol.asyncDispose]() {
      client.destroy();
      server.kill();
      await server.status;
    },
  };
}

async function measureRequests(): Promise<void> {
  await using redis = await startRedis();
  const store = redisIdempotencyStore(redis.client, { timeout: 60_000 });
  const fresh = () => crypto.randomUUID();
  const cases: Record<string, [Router, (() => string)?]> = {
    "No middleware": [shop()],
    "The middleware on another route": [shop("elsewhere")],
    "The middleware, and no key": [shop({})],
    "A new key, in memory": [shop({ maxBytes: 1024 * MIB }), fresh],
    "A replay, in memory": [shop({}), () => "same"],
    "A new key, on Redis": [shop({ store }), fresh],
    "A replay, on Redis": [shop({ store }), () => "same"],
  };

  async function send(name: string): Promise<void> {
    const [router, key] = cases[name];
    await (await post(router, "/payments", key?.())).text();
    let left = REQUESTS;
    await Promise.all(Array.from({ length: AT_ONCE }, async () => {
      while (left-- > 0) {
        const response = await post(router, "/payments", key?.());
        assert.equal(response.headers.has("idempotent-replayed"), name.includes("replay"));
        assert.ok((await response.text()).includes("r-2024"));
      }
    }));
  }

  async function measure(name: string): Promise<{ own: number; redis: number }> {
    // Untimed, or each case would pay for the garbage of the one before it.
    await send(name);
    const [before, start] = [await redis.cpuTime(), process.cpuUsage()];
    await send(name);
    const { user, system } = process.cpuUsage(start);
    return { own: (user + system) / REQUESTS, redis: (await redis.cpuTime() - before) / REQUESTS };
  }

  const names = Object.keys(cases);
  const results = await interleave(names, ROUNDS, measure);
  printTable([
    ["A validated POST, in process", "CPU time (µs)", "Redis's CPU time (µs)"],
    ...names.map((name) => [
      name,
      median(results[name].map(({ own }) => own)),
      name.includes("Redis") ? median(results[name].map(({ redis }) => redis)) : "",
    ]),
  ]);
}

async function heap(): Promise<number> {
  for (let i = 0; i < 3; i++) {
    (globalThis as unknown as { gc(): void }).gc();
    await sleep(50);
  }
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

/** The memory that runs take before their first word, after their last, and when they have ended. */
async function measureRuns(): Promise<number[]> {
  const gates = [Promise.withResolvers<void>(), Promise.withResolvers<void>()];
  const router = new Router();
  implement(router.with(once()), { ask: contract.ask }, {
    async *ask() {
      await gates[0].promise;
      for (let i = 0; i < WORDS; i++) {
        if (i % 10 === 0) await sleep(1);
        yield { event: "word", data: `word${i}` };
      }
      await gates[1].promise;
    },
  });
  const baseline = await heap();
  let [opened, words] = [0, 0];
  const readers = Array.from({ length: RUNS }, async () => {
    const response = await post(router, "/answers", crypto.randomUUID());
    opened++;
    for await (const bytes of response.body!) {
      words += new TextDecoder().decode(bytes).split("event: word").length - 1;
    }
  });
  const sizes = [];
  while (opened < RUNS) await sleep(50);
  sizes.push(await heap() - baseline);
  gates[0].resolve();
  while (words < RUNS * WORDS) await sleep(50);
  sizes.push(await heap() - baseline);
  gates[1].resolve();
  await Promise.all(readers);
  sizes.push(await heap() - baseline);
  assert.ok(router.routes.length > 0 && sizes[0] <= RUNS * RUN_BYTES, "a run takes too much");
  assert.ok(sizes[1] <= MAX_BYTES + RUNS * RUN_BYTES, "the runs take too much");
  return sizes;
}

/** Fills the default store with calls. */
async function measureFullStore(): Promise<{ keys: number; size: number }> {
  const router = shop({});
  const baseline = await heap();
  let keys = 0;
  await Promise.all(Array.from({ length: AT_ONCE }, async () => {
    while ((await post(router, "/payments", crypto.randomUUID())).ok) keys++;
  }));
  const size = await heap() - baseline;
  assert.equal((await post(router, "/payments", "one more")).status, 503);
  assert.ok(size <= MAX_BYTES, `a full store takes ${size} bytes for ${keys} keys`);
  return { keys, size };
}

// It ends by itself, even if a reader hangs.
setTimeout(() => assert.fail("not finished after 10 minutes"), 600_000).unref();
printSetting();
await measureRequests();
const [waiting, written, ended] = await measureRuns();
const { keys, size } = await measureFullStore();
const count = (number: number) => number.toLocaleString("en");
printTable([
  ["The memory store", "Heap (MiB)"],
  ...[
    [`${count(RUNS)} runs with a reader each, before their first event`, waiting] as const,
    [`The same, after ${WORDS} events each`, written] as const,
    ["The same, ended and kept", ended] as const,
    [`Full, with ${count(keys)} calls`, size] as const,
  ].map(([name, bytes]) => [name, (bytes / MIB).toFixed(1)]),
]);
