import assert from "node:assert/strict";
import { json, readJson, text } from "../../http/mod.ts";
import { bodyLimit } from "../../middleware/mod.ts";
import { type Handler, Router } from "../../router/mod.ts";
import { endless, post } from "../http/read_support.ts";
import { captureLogs } from "../support/logs.ts";
import { connectRaw } from "../support/raw_client.ts";
import { isOn } from "../support/runtime.ts";
import { start } from "../support/server.ts";
import { until } from "../support/wait.ts";
import { test } from "../support/test.ts";

const CHUNKED = "/ HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\n";
const echo: Handler = async (request) => text(await request.text());

function setUp(handler = echo) {
  const { logger, lines } = captureLogs();
  return { router: new Router({ logger }).use(bodyLimit(10)).all("/", handler), lines };
}

test("at limit 10, bodies of 0, 10 and 11 bytes pass, pass and fail", async () => {
  const { router, lines } = setUp();
  await using server = await start(router);
  for (const size of [0, 10, 11]) {
    const body = "x".repeat(size);
    const chunks = new Blob([body]).stream().pipeThrough(new TransformStream());
    for (
      const response of [
        await router.fetch(post(body, null)),
        await fetch(server.url, { method: "POST", body }),
        await fetch(server.url, { method: "POST", body: chunks, duplex: "half" }),
      ]
    ) {
      const refusal = '{"errors":"the request body is larger than 10 bytes","status":413}';
      assert.deepEqual(
        [response.status, await response.text()],
        size > 10 ? [413, refusal] : [200, body],
      );
    }
  }
  assert.deepEqual(lines, []);
});

test("a length over the limit is refused before the handler runs", async () => {
  const { router } = setUp(() => assert.fail("the handler ran"));
  assert.equal((await router.fetch(post("", null, { "content-length": "11" }))).status, 413);
});

test("an endless body with a lying length is stopped, however it is read", async () => {
  const readers: Handler[] = [
    echo,
    async (request) => json(await readJson(request)),
    (request) => request.body!.pipeTo(new WritableStream()).then(() => text("")),
    (request) => request.json().catch(() => text("bad JSON", 400)),
  ];
  for (const handler of readers) {
    const { stream, seen } = endless(4);
    const request = post(stream, "application/json", { "content-length": "2" });
    assert.equal((await setUp(handler).router.fetch(request)).status, 413);
    assert.deepEqual(seen, { sent: 12, cancelled: true });
  }
});

test("nothing is read ahead of the handler, which gets the same request", async () => {
  const { router } = setUp((request) =>
    json([request.method, request.url, request.headers.get("x-a")])
  );
  const { stream, seen } = endless();
  const response = await router.fetch(post(stream, null, { "x-a": "1" }));
  assert.deepEqual([(await response.json()).data, seen.sent], [
    ["POST", "http://localhost/", "1"],
    0,
  ]);
});

test("a body that a middleware has read is measured, and still readable", async () => {
  const router = new Router()
    .use((request, _ctx, next) => readJson(request).then(() => next()), bodyLimit(10))
    .post("/", async (request) => json(await readJson(request)));
  assert.equal((await (await router.fetch(post("12", "application/json"))).json()).data, 12);
  assert.equal((await router.fetch(post("12345678901", "application/json"))).status, 413);
});

test("a stalled upload is still a 408, and an abandoned one no error", async () => {
  const seen = { started: 0, failed: 0 };
  const { router, lines } = setUp((request) => {
    seen.started++;
    return request.text().then(text).finally(() => seen.failed++);
  });
  for (const readTimeout of [30, 0]) {
    await using server = await start(router, { readTimeout });
    await using client = await connectRaw(server.port);
    await client.send(`POST ${CHUNKED}1\r\na\r\n`);
    if (readTimeout) assert.equal((await client.response()).status, 408);
    else await until(() => seen.started === 2);
  }
  await until(() => seen.failed === 2);
  assert.deepEqual(lines, []);
});

test("a method that the Request constructor refuses is limited like any other", async () => {
  await using server = await start(
    setUp(async (request) => text(request.method + await request.text())).router,
  );
  await using client = await connectRaw(server.port);
  await client.send(`TRACE ${CHUNKED}1\r\na\r\n0\r\n\r\n`);
  // Bun drops the body of a TRACE, which must not have one.
  assert.equal((await client.response()).body, isOn("bun") ? "TRACE" : "TRACEa");
});

test("a limit that is no count of bytes throws at set-up", () => {
  for (const bytes of [-1, 1.5, NaN, "1mb", undefined]) {
    assert.throws(() => bodyLimit(bytes as never), RangeError);
  }
});
