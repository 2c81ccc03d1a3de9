import assert from "node:assert/strict";
import { ConflictError } from "../../errors/mod.ts";
import { text } from "../../http/mod.ts";
import { accessLog, requestId } from "../../middleware/mod.ts";
import { type Middleware, Router } from "../../router/mod.ts";
import { captureLogs } from "../support/logs.ts";
import { call, start } from "../support/server.ts";
import { sleep } from "../support/wait.ts";
import { test } from "../support/test.ts";

function setUp(...middleware: Middleware[]) {
  const { logger, lines } = captureLogs();
  const router = new Router({ logger }).use(...middleware)
    .get("/users/:id", () => sleep(20).then(() => text("Ada")))
    .get("/clash", () => Promise.reject(new ConflictError("clash")))
    .get("/broken", () => assert.fail("broken"));
  return { router, lines };
}

test("accessLog() writes one line with the request's facts, and no query", async () => {
  const { router, lines } = setUp(accessLog(), requestId());
  await using server = await start(router);
  const response = await fetch(`${server.url}/users/7?email=ada`);
  await response.text();
  const [{ time: _, duration, ...line }] = lines;
  assert.equal(lines.length, 1);
  assert.ok(duration >= 10);
  assert.deepEqual(line, {
    level: "info",
    message: "request",
    method: "GET",
    path: "/users/7",
    route: "/users/:id",
    status: 200,
    address: "127.0.0.1",
    requestId: response.headers.get("x-request-id"),
  });
});

test("unmatched and failed requests are logged too", async () => {
  const { router, lines } = setUp(accessLog());
  for (const path of ["/nowhere", "/%zz", "/clash", "/broken"]) await call(router, path);
  await call(router, "/clash", { method: "POST" });
  assert.deepEqual(
    lines.filter(({ level }) => level === "info").map((
      line,
    ) => [line.status, line.path, line.route, line.errorCode]),
    [
      [404, "/nowhere", undefined, undefined],
      [400, "/%zz", undefined, undefined],
      [409, "/clash", "/clash", "CONFLICT"],
      [500, "/broken", "/broken", "INTERNAL"],
      [405, "/clash", undefined, undefined],
    ],
  );
});

test("a logger of its own gets the lines, with the request's id", async () => {
  const own = captureLogs();
  const { router, lines } = setUp(
    requestId({ header: "trace" }),
    accessLog({ logger: own.logger }),
  );
  await call(router, "/", { headers: { trace: "abc" } });
  assert.deepEqual([lines, own.lines.map((line) => line.requestId)], [[], ["abc"]]);
});

test("skip leaves a request out", async () => {
  const { router, lines } = setUp(accessLog({ skip: (_request, ctx) => ctx.path === "/health" }));
  await call(router, "/health");
  await call(router, "/other");
  assert.deepEqual(lines.map((line) => line.path), ["/other"]);
  assert.throws(() => accessLog({ skip: ["/health"] as never }), /expected a function/);
});

test("a query that is asked for is logged with its secrets hidden", async () => {
  const { router, lines } = setUp(accessLog({ query: true }));
  await call(router, "/?tag=a&tag=b&access_token=hunter2&code=1");
  assert.equal(lines[0].query, "?tag=a&tag=b&access_token=[redacted]&code=[redacted]");
});
