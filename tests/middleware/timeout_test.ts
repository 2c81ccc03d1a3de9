import assert from "node:assert/strict";
import { setTimeout as delay } from "node:timers/promises";
import { TimeoutError } from "../../errors/mod.ts";
import { readJson, text } from "../../http/mod.ts";
import { bodyLimit, cors, timeout } from "../../middleware/mod.ts";
import { type Handler, Router } from "../../router/mod.ts";
import { denoBefore } from "../support/deno_version.ts";
import { captureLogs } from "../support/logs.ts";
import { connectRaw } from "../support/raw_client.ts";
import { call, start } from "../support/server.ts";
import { sleep, until } from "../support/wait.ts";
import { test } from "../support/test.ts";

const aborted = (signal: AbortSignal) =>
  new Promise((resolve) => signal.addEventListener("abort", resolve));

/** Long work that fails with the signal's reason as its cause. An older `delay` ignores signals. */
const cancellable = (signal: AbortSignal) =>
  denoBefore("2.5.3")
    ? aborted(signal).then(() => Promise.reject(new Error("aborted", { cause: signal.reason })))
    : delay(60_000, undefined, { signal });

function setUp(handler: Handler, ms = 10) {
  const { logger, lines } = captureLogs();
  const errors: unknown[] = [];
  const router = new Router({ logger, onError: (error) => void errors.push(error) })
    .use(cors(), timeout(ms))
    .all("/", handler);
  return { router, lines, errors };
}

test("a slow handler gets one 504, one log line and one onError, whatever it does", async () => {
  const handlers: Handler[] = [
    () => new Promise(() => {}),
    (_request, { signal }) => aborted(signal).then(() => signal.throwIfAborted()),
    (_request, { signal }) =>
      aborted(signal).then(() => sleep(5)).then(() => signal.throwIfAborted()),
    (_request, { signal }) => aborted(signal).then(() => text("late")),
    (_request, { signal }) => cancellable(signal),
  ];
  for (const handler of handlers) {
    const { router, lines, errors } = setUp(handler);
    const response = await call(router, "/");
    assert.deepEqual(await response.json(), {
      errors: "the request took longer than 10 ms",
      status: 504,
    });
    assert.equal(response.headers.get("access-control-allow-origin"), "*");
    await sleep(20);
    assert.deepEqual([lines.length, errors.length], [1, 1], String(handler));
    assert.equal(lines[0].errorId, response.headers.get("x-error-id"));
  }
});

test("ctx.signal fires with the TimeoutError, and a late body is released", async () => {
  const seen = { reason: undefined as unknown, cancelled: false };
  const { router } = setUp(async (_request, { signal }) => {
    await aborted(signal);
    seen.reason = signal.reason;
    await sleep(5);
    return new Response(new ReadableStream({ cancel: () => void (seen.cancelled = true) }));
  });
  await call(router, "/");
  await until(() => seen.cancelled);
  assert.ok(seen.reason instanceof TimeoutError);
});

test("a response in time is left alone, even while its body goes on", async () => {
  const { router } = setUp((_request, { signal }) =>
    Promise.resolve(
      new Response(
        new ReadableStream({
          async start(controller) {
            await sleep(30);
            controller.enqueue(new TextEncoder().encode(`aborted: ${signal.aborted}`));
            controller.close();
          },
        }),
      ),
    )
  );
  assert.equal(await (await call(router, "/")).text(), "aborted: false");
});

test("of two timeouts, the shorter decides, and it is logged once", async () => {
  for (const [outer, inner] of [[10, 60_000], [60_000, 10]]) {
    const { logger, lines } = captureLogs();
    const router = new Router({ logger }).use(timeout(outer), timeout(inner))
      .get("/", (_request, { signal }) => cancellable(signal));
    assert.match(await (await call(router, "/")).text(), /longer than 10 ms/);
    assert.equal(lines.length, 1);
  }
});

test("ctx.signal still fires when the client leaves, and that is no error", async () => {
  let signal: AbortSignal | undefined;
  const { router, lines } = setUp(
    (_request, ctx) => cancellable(signal = ctx.signal),
    60_000,
  );
  {
    await using server = await start(router);
    await using client = await connectRaw(server.port);
    await client.send("GET / HTTP/1.1\r\nHost: localhost\r\n\r\n");
    await until(() => signal);
  }
  assert.deepEqual([signal!.reason.name, lines], ["AbortError", []]);
});

test("a body that arrives after the 504 never reaches its handler", async () => {
  for (const read of [readJson, (request: Request) => request.text()]) {
    for (
      const [first, rest] of [["Content-Length: 2\r\n\r\n1", "2"], [
        "Transfer-Encoding: chunked\r\n\r\n1\r\n1\r\n",
        "0\r\n\r\n",
      ]]
    ) {
      let outcome = "";
      const { router, lines } = setUp((request) =>
        read(request).then(() => outcome = "read", () => outcome = "failed").then(text)
      );
      await using server = await start(router.use(bodyLimit(10)));
      await using client = await connectRaw(server.port);
      await client.send(`POST / HTTP/1.1\r\nHost: a\r\nContent-Type: application/json\r\n${first}`);
      assert.equal((await client.response()).status, 504);
      await client.send(rest);
      // An older Deno leaves the read of a body with a length waiting.
      const staysPending = denoBefore("2.9.6") && first.startsWith("Content-Length");
      await (staysPending ? sleep(50) : until(() => outcome));
      assert.deepEqual([outcome, lines.length], [staysPending ? "" : "failed", 1]);
    }
  }
});

test("a time that no timer can keep throws at set-up", () => {
  for (const ms of [0, -1, NaN, 2 ** 31, "5s"]) {
    assert.throws(() => timeout(ms as never), RangeError);
  }
});

test("a slow middleware inside timeout() cannot start the handler after the 504", async () => {
  const { logger, lines } = captureLogs();
  const gate = Promise.withResolvers<void>();
  let [ran, late] = [false, undefined];
  const router = new Router({ logger })
    .use(timeout(10), async (_request, _ctx, next) => {
      await gate.promise;
      return late = await next();
    })
    .get("/", () => (ran = true, text("done")));
  assert.equal((await router.fetch(new Request("http://localhost/"))).status, 504);
  gate.resolve();
  await until(() => late);
  assert.deepEqual([ran, late.status, lines.length], [false, 504, 1]);
});
