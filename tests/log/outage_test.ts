import assert from "node:assert/strict";
import { rateLimit, Router, UnavailableError } from "@sluice/http";
import { jwtAuth, session } from "@sluice/http/auth";
import { redisBackplane } from "@sluice/http/redis";
import { EventHub } from "@sluice/http/sse";
import { NAMES, SECRET, stoppedClock } from "../auth/support.ts";
import { captureLogs } from "../support/logs.ts";
import { call, start } from "../support/server.ts";
import { test } from "../support/test.ts";

const down = () => Promise.reject(new Error("connection refused"));
const ok = () => new Response();
const LIMIT = { limit: 5, window: 1000, store: { increment: down }, onStoreError: "deny" };

/** Asks 50 times, and once more after ten seconds. Each answer must be a 503 with `Retry-After`. */
async function checkOutage(addRoute, init?) {
  using clock = stoppedClock();
  const { logger, lines } = captureLogs();
  const router = new Router({ logger });
  addRoute(router);
  const ids = [];
  for (let count = 0; count <= 50; count++) {
    if (count === 50) clock.advance(10_000);
    const { status, headers } = await call(router, "/", init);
    assert.deepEqual([status, headers.get("retry-after")], [503, "1"]);
    ids.push(headers.get("x-error-id"));
  }
  const errors = lines.filter(({ level }) => level === "error");
  assert.deepEqual(
    errors.map(({ errorId, suppressed }) => [errorId, suppressed]),
    [[ids[0], undefined], [ids[50], 49]],
  );
  const warnings = lines.filter(({ level, error }) => level === "warn" && error);
  assert.ok(warnings.length <= 2, `${warnings.length} warnings`);
}

test("a rate limit store that is down is logged once in ten seconds", () =>
  checkOutage((router) => router.use(rateLimit(LIMIT)).get("/", ok)));

test("so is a session store", () => {
  const store = { get: down, add: down, replace: down, delete: down };
  return checkOutage((router) =>
    router.with(session({ secrets: [SECRET], store })).get("/", async (_request, { state }) => {
      await state.session.start({ user: "ada" });
      return ok();
    })
  );
});

test("so is the Redis of a hub", async () => {
  const neverConnected = { isOpen: false, isReady: false, sendCommand: down, on() {}, off() {} };
  const backplane = redisBackplane(neverConnected);
  await using hub = new EventHub({ backplane, logger: captureLogs().logger });
  await checkOutage((router) => router.get("/", () => hub.broadcast({ data: "1" }).then(ok)));
});

test("so is the issuer of tokens", async () => {
  await using issuer = await start(() => new Response(null, { status: 500 }));
  const headers = { authorization: `Bearer ${btoa('{"alg":"RS256"}')}.e30.AA` };
  const guard = jwtAuth({ jwksUrl: issuer.url, ...NAMES });
  await checkOutage((router) => router.use(guard).get("/", ok), { headers });
});

test("a handler's own 503 is logged each time", async () => {
  const { logger, lines } = captureLogs();
  const router = new Router({ logger }).get("/", () => {
    throw new UnavailableError("closed", { retryAfter: 1000 });
  });
  for (let count = 0; count < 3; count++) await call(router, "/");
  assert.equal(lines.length, 3);
});

test("rateLimit's warnings go to its own logger", async () => {
  const [own, routers] = [captureLogs(), captureLogs()];
  const limit = rateLimit({ ...LIMIT, onStoreError: "local", logger: own.logger });
  await call(new Router({ logger: routers.logger }).use(limit).get("/", ok), "/");
  assert.deepEqual([own.lines.length, routers.lines], [2, []]);
  assert.match(own.lines[0].message, /no client address/);
  assert.match(own.lines[1].message, /the rate limit store failed/);
});
