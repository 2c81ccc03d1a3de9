import assert from "node:assert/strict";
import { once } from "node:events";
import * as fc from "fast-check";
import { RateLimitError, TimeoutError } from "../../errors/mod.ts";
import { rateLimit, type RateLimitOptions } from "../../middleware/mod.ts";
import { Router } from "../../router/mod.ts";
import { captureLogs } from "../support/logs.ts";
import { upgradeWebSocket } from "../support/serve.ts";
import { start } from "../support/server.ts";
import { frozenClock } from "./cache_support.ts";
import { test } from "../support/test.ts";

const window = 60_000;

/** Requests are made in process; the addresses are only labels. */
function limited(...limits: Partial<RateLimitOptions>[]) {
  const { logger, lines } = captureLogs();
  const router = new Router({ logger })
    .use(...limits.map((options) => rateLimit({ limit: 1, window, ...options })))
    .get("/", () => new Response("ok"));
  const send = (hostname = "192.0.2.1", headers: HeadersInit = {}) =>
    router.fetch(new Request("http://localhost/", { headers }), {
      remoteAddr: hostname ? { hostname, port: 1 } : undefined,
    });
  const status = async (...args: Parameters<typeof send>) => (await send(...args)).status;
  return { router, lines, send, status };
}

const numbers = ({ headers }: Response) =>
  ["ratelimit-limit", "ratelimit-remaining", "ratelimit-reset", "retry-after"]
    .map((name) => headers.get(name));

/** The client that the middleware sees behind a socket and an `X-Forwarded-For`. */
function addressOf(socket: string, forwarded = "", trustedProxies = 0) {
  let seen;
  const key: RateLimitOptions["key"] = (_request, _ctx, address) => seen = address;
  limited({ trustedProxies, key }).send(socket, { "x-forwarded-for": forwarded });
  return seen;
}

test("rateLimit() admits exactly the limit from a socket, whatever headers claim", async () => {
  await using server = await start(limited({ limit: 10 }).router);
  const bodies = await Promise.all(Array.from({ length: 30 }, async (_, i) => {
    const claim = `192.0.2.${i}`;
    const headers = { "x-forwarded-for": claim, "x-real-ip": claim, forwarded: `for=${claim}` };
    return await (await fetch(server.url, { headers })).text();
  }));
  assert.deepEqual(bodies.sort(), [
    ...Array(10).fill("ok"),
    ...Array(20).fill('{"errors":"too many requests","status":429}'),
  ]);
});

test("rateLimit() counts down in headers, and refusals do not prolong the window", async () => {
  using clock = frozenClock();
  const { send } = limited({ limit: 2 });
  assert.deepEqual(numbers(await send()), ["2", "1", "60", null]);
  clock.tick(10_500);
  assert.deepEqual(numbers(await send()), ["2", "0", "50", null]);
  assert.deepEqual(numbers(await send()), ["2", "0", "50", "50"]);
  clock.tick(49_499);
  assert.deepEqual(numbers(await send()), ["2", "0", "1", "1"]);
  clock.tick(1);
  assert.deepEqual(numbers(await send()), ["2", "1", "60", null]);
  clock.tick(-3_600_000);
  assert.deepEqual(numbers(await send()), ["2", "1", "60", null]);
});

test("rateLimit() throws a RateLimitError, and stays synchronous in memory", () => {
  const errors: unknown[] = [];
  const router = new Router({ onError: (error) => void errors.push(error) })
    .use(rateLimit({ limit: 1, window, key: () => "a" }));
  for (let i = 0; i < 2; i++) assert.ok(router.fetch(new Request("http://a/")) instanceof Response);
  assert.deepEqual(errors.map((error) => error instanceof RateLimitError), [true]);
});

test("rateLimit() shows the tightest of several limits", async () => {
  using _clock = frozenClock();
  for (const limits of [[2, 9], [9, 2]]) {
    const { send } = limited(...limits.map((limit) => ({ limit })));
    assert.deepEqual(numbers(await send()), ["2", "1", "60", null]);
  }
});

test("rateLimit() believes just as many proxies as it is told to", () => {
  const socket = "192.0.2.1";
  for (
    const [forwarded, proxies, client] of [
      ["192.0.2.7", 0, socket],
      ["192.0.2.6, 192.0.2.7", 1, "192.0.2.7"],
      ["192.0.2.5,192.0.2.6 , 192.0.2.7", 2, "192.0.2.6"],
      ["192.0.2.7", 2, socket],
      ["192.0.2.7:4711", 1, "192.0.2.7"],
      ["[2001:DB8::1]:4711", 1, "2001:db8:0:0::/64"],
      ["192.0.2.7, unknown", 1, socket],
      ["192.0.2.256", 1, socket],
      ["::1::2", 1, socket],
      ["", 1, socket],
    ] as const
  ) assert.equal(addressOf(socket, forwarded, proxies), client, forwarded);
});

test("rateLimit() takes an IPv6 /64 for one client, and mapped IPv4 for IPv4", () => {
  const group = fc.oneof(fc.constant(0), fc.nat(0xffff)).map((n) => n.toString(16));
  const groups = fc.array(group, { minLength: 7, maxLength: 7 }).map((rest) => ["2001", ...rest]);
  const property = fc.property(groups, fc.ipV4(), (all, v4) => {
    const short = new URL(`http://[${all.join(":")}]`).hostname.slice(1, -1);
    const long = all.map((each) => each.toUpperCase().padStart(4, "0")).join(":");
    for (const spelling of [short, long, `${short}%eth0`]) {
      assert.equal(addressOf(spelling), `${all.slice(0, 4).join(":")}::/64`);
    }
    assert.equal(addressOf(`::ffff:${v4}`), v4);
  });
  fc.assert(property, { seed: 1, numRuns: 50 });
});

test("rateLimit() counts by key, and by address where there is none", async () => {
  const read = (request: Request) => request.headers.get("x-user");
  for (const key of [read, (request: Request) => Promise.resolve(read(request))]) {
    const { status } = limited({ key });
    const long = "x".repeat(5000);
    for (const expected of [200, 429]) {
      // A key that looks like an address does not use up that address's limit.
      for (const user of ["a", "b", "192.0.2.1", "ip:192.0.2.1", `${long}a`, `${long}b`]) {
        assert.equal(await status(`192.0.2.${expected % 7}`, { "x-user": user }), expected);
      }
      assert.equal(await status("192.0.2.1"), expected);
      assert.equal(await status("192.0.2.2", { "x-user": "" }), expected);
    }
  }
});

test("rateLimit() fails loudly for a key that is no string", async () => {
  const { status, lines } = limited({ key: () => ({}) as never });
  assert.equal(await status(), 500);
  assert.match(JSON.stringify(lines), /rateLimit key returned a value of type object/);
});

test("rateLimit() puts requests without an address together, and warns once", async () => {
  const { status, lines } = limited({});
  assert.deepEqual([await status(""), await status(""), await status()], [200, 429, 200]);
  assert.deepEqual(lines.map((line) => line.level), ["warn"]);
});

test("rateLimit() warns of a missing address only once key has named nobody", async () => {
  const { status, lines } = limited({ key: (request) => request.headers.get("user") });
  assert.equal(await status("", { user: "ada" }), 200);
  assert.equal(lines.length, 0);
  assert.deepEqual([await status(""), await status("")], [200, 429]);
  assert.deepEqual(lines.map((line) => line.level), ["warn"]);
});

test("rateLimit() remembers maxKeys clients, and a busy one longest", async () => {
  const { status } = limited({ maxKeys: 3 });
  await status("192.0.2.1");
  for (let i = 2; i < 10; i++) {
    assert.deepEqual([await status(`192.0.2.${i}`), await status("192.0.2.1")], [200, 429]);
  }
  assert.deepEqual([await status("192.0.2.8"), await status("192.0.2.7")], [429, 200]);
});

test("rateLimit() follows onStoreError, and logs a failing store once", async () => {
  const failures = [() => Promise.reject(new Error("down")), () => ({ count: "1" }) as never];
  for (const increment of failures) {
    for (
      const [onStoreError, statuses] of [
        [undefined, [200, 429]],
        ["allow", [200, 200]],
        ["deny", [503, 503]],
      ] as const
    ) {
      const { status, lines } = limited({ store: { increment }, onStoreError });
      assert.deepEqual([await status(), await status()], statuses);
      assert.equal(lines.filter((line) => line.level === "warn").length, 1);
    }
  }
});

test("rateLimit() lets one request at a time wait for a store that timed out", async () => {
  let calls = 0;
  const probe = Promise.withResolvers<void>();
  const increment = async () => {
    if (++calls === 1) throw new TimeoutError("no answer");
    await probe.promise;
    return { count: 9, resetAfter: 1 };
  };
  const { status } = limited({ store: { increment }, onStoreError: "allow" });
  await status();
  const waiting = status();
  assert.deepEqual([await status(), await status(), calls], [200, 200, 2]);
  probe.resolve();
  assert.equal(await waiting, 429);
  assert.deepEqual(await Promise.all([status(), status()]), [429, 429]);
});

test("rateLimit() lets a WebSocket through, and counts it", async () => {
  const { router } = limited({});
  router.get("/socket", (request) => upgradeWebSocket(request).response);
  await using server = await start(router);
  const socket = new WebSocket(`ws://127.0.0.1:${server.port}/socket`);
  await once(socket, "open");
  socket.close();
  await once(socket, "close");
  assert.equal((await fetch(server.url, { method: "HEAD" })).status, 429);
});

test("rateLimit() refuses bad options at set-up", () => {
  assert.throws(() => rateLimit({ max: 1 } as never), /rateLimit has no option "max"/);
  for (
    const [name, value] of [
      ["limit", 0],
      ["limit", 1.5],
      ["window", "1m"],
      ["window", Infinity],
      ["trustedProxies", true],
      ["maxKeys", 0],
      ["key", "x-user"],
      ["store", {}],
      ["onStoreError", "open"],
    ] as const
  ) {
    const options = { limit: 1, window, [name]: value } as never;
    assert.throws(() => rateLimit(options), new RegExp(`rateLimit ${name}.* is .*expected`));
  }
});
