import assert from "node:assert/strict";
import { text } from "../../http/mod.ts";
import { requestId } from "../../middleware/mod.ts";
import { Router } from "../../router/mod.ts";
import { captureLogs } from "../support/logs.ts";
import { call } from "../support/server.ts";
import { test } from "../support/test.ts";

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;

function setUp(middleware = requestId()) {
  const { logger, lines } = captureLogs();
  const router = new Router({ logger }).use(middleware)
    .get("/", (_request, ctx) => {
      ctx.logger.info("working");
      return text(ctx.state.requestId);
    })
    .get("/broken", () => assert.fail("broken"));
  return { router, lines };
}

test("each request gets a new id: on the response, in the state and in the log", async () => {
  const { router, lines } = setUp();
  const ids = [];
  for (const response of [await call(router, "/"), await call(router, "/")]) {
    ids.push(await response.text());
    assert.match(ids.at(-1)!, UUID);
    assert.equal(response.headers.get("x-request-id"), ids.at(-1));
  }
  assert.notEqual(ids[0], ids[1]);
  assert.deepEqual(lines.map((line) => line.requestId), ids);
});

test("a well-formed id is kept, and any other replaced", async () => {
  const { router } = setUp();
  const idFor = async (id: string) =>
    await (await call(router, "/", { headers: { "x-request-id": id } })).text();
  for (const id of ["a", "Root=1-67891233-abcdef", "host:1/a+b_c.d==", "x".repeat(128)]) {
    assert.equal(await idFor(id), id);
  }
  for (const id of ["", "a b", "a, b", '"a"', "<b>", "é", "a\x1b[0m", "x".repeat(129)]) {
    assert.match(await idFor(id), UUID);
  }
});

test("failed and unmatched requests have the id too", async () => {
  const { router, lines } = setUp();
  const failed = await call(router, "/broken");
  assert.match(lines[0].requestId, UUID);
  assert.equal(failed.headers.get("x-request-id"), lines[0].requestId);
  assert.match((await call(router, "/nowhere")).headers.get("x-request-id")!, UUID);
});

test("requestId() can use another header", async () => {
  const { router } = setUp(requestId({ header: "CF-Ray" }));
  const { headers } = await call(router, "/", { headers: { "cf-ray": "abc" } });
  assert.deepEqual([headers.get("cf-ray"), headers.get("x-request-id")], ["abc", null]);
  assert.throws(() => requestId({ header: "a b" }), /header is "a b"/);
});
