import assert from "node:assert/strict";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { attempt, createClient } from "../../client/mod.ts";
import { contract } from "../idempotency/support.ts";
import { spawnScript } from "../support/process.ts";
import { redisTest } from "../support/redis.ts";
import { until } from "../support/wait.ts";

const PAYMENTS = 10_000;
const AT_ONCE = 100;
const HANGS = -1;

/** A load balancer that cuts three requests in ten: before, during or after the handler. */
async function startBalancer(ports, hasStarted) {
  const cuts = { before: 0, during: 0, after: 0 };
  const sockets = new Set();
  let [connections, requests] = [0, 0];

  const server = createServer((near) => {
    const far = connect(ports[connections++ % ports.length], "127.0.0.1");
    const drop = () => [near, far].forEach((socket) => socket.destroy());
    for (const socket of [near, far]) {
      sockets.add(socket.setNoDelay(true));
      socket.on("error", drop).on("close", () => (sockets.delete(socket), drop()));
    }
    let [request, fate] = ["", undefined];
    near.setEncoding("latin1").on("data", async (text) => {
      const [, amount] = /"amount":(-?\d+)\}/.exec(request += text) ?? [];
      if (amount === undefined) return;
      const whole = request;
      request = "";
      fate = Object.keys(cuts)[requests++ % 10];
      if (fate !== undefined) cuts[fate]++;
      // The end of the body never arrives.
      if (fate === "before") return void far.write(whole.slice(0, -8), drop);
      far.write(whole);
      if (fate !== "during") return;
      await until(async () => far.destroyed || await hasStarted(amount));
      drop();
    });
    // An answer may come with no handler: the killed instance can hold a key that it never began.
    far.on("data", (bytes) => fate === undefined ? near.write(bytes) : drop());
  }).listen(0, "127.0.0.1");
  await once(server, "listening");

  return {
    url: `http://127.0.0.1:${server.address().port}`,
    cuts,
    async [Symbol.asyncDispose]() {
      sockets.forEach((socket) => socket.destroy());
      await new Promise((resolve) => server.close(resolve));
    },
  };
}

redisTest("10,000 payments run at most once, through cut connections and a kill", async (redis) => {
  const ledger = await redis.connect({ url: redis.directUrl });
  const args = ["tests/idempotency/instance.ts", redis.directUrl, "5000"];
  await using first = spawnScript(args);
  await using second = spawnScript(args);
  const ports = [await first.url(), await second.url()].map((url) => Number(new URL(url).port));
  await using balancer = await startBalancer(ports, (amount) => ledger.hExists("runs", amount));
  const retry = { maxRetries: 100, initialDelay: 5, maxDelay: 100 };
  const client = createClient(contract, { baseUrl: balancer.url, retry });

  const outcomes = new Map();
  async function pay(amount) {
    const { data, error } = await attempt(client.pay({ body: { amount } }));
    outcomes.set(amount, data?.number ?? error.code);
  }
  let sent = 0;
  const payers = Array.from({ length: AT_ONCE }, async () => {
    while (sent < PAYMENTS) await pay(++sent);
  });

  // Halfway, the instance dies that has charged for one payment and not yet answered.
  await until(() => sent >= PAYMENTS / 2, 600_000);
  const hanging = pay(HANGS);
  await until(() => ledger.exists("hanging"));
  const pid = Number(await ledger.get("hanging"));
  [first, second].find((each) => each.pid === pid).kill("SIGKILL");
  await Promise.all([...payers, hanging]);

  const runs = await ledger.hGetAll("runs");
  assert.deepEqual([...new Set(Object.values(runs))], ["1"]);
  assert.equal(outcomes.size, PAYMENTS + 1);
  const unknown = [];
  for (const [amount, outcome] of outcomes) {
    if (outcome === "IDEMPOTENCY_OUTCOME_UNKNOWN") unknown.push(amount);
    else assert.deepEqual([outcome, runs[amount]], [amount % 10 === 0 ? "FORBIDDEN" : amount, "1"]);
  }
  // Only a call that was under way at the kill has a reason to be in doubt.
  assert.ok(unknown.includes(HANGS) && unknown.length <= AT_ONCE + 1, `unknown: ${unknown}`);
  assert.ok(Object.values(balancer.cuts).every((count) => count > PAYMENTS / 20));
  console.log(`cuts: ${JSON.stringify(balancer.cuts)}; unknown: ${unknown.length}`);
});
