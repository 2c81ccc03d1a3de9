import assert from "node:assert/strict";
import { Router, text, timeout, TimeoutError } from "../../mod.ts";
import { denoBefore } from "../support/deno_version.ts";
import { captureLogs } from "../support/logs.ts";
import { testBoth, upload } from "../support/protocols.ts";
import { connectRaw } from "../support/raw_client.ts";
import { start } from "../support/server.ts";
import { sleep, until } from "../support/wait.ts";
import { test } from "../support/test.ts";

const never = () => new Promise<never>(() => {});
const aborted = (signal: AbortSignal) =>
  new Promise<never>((_, reject) => signal.addEventListener("abort", () => reject(signal.reason)));
const errorsIn = (lines) => lines.filter(({ level }) => level === "error");

/** A router whose outermost middleware notes each status and sets a header. */
function watched() {
  const { logger, lines } = captureLogs();
  const statuses = [];
  const router = new Router({ logger }).use(async (_request, ctx, next) => {
    ctx.responseHeaders.set("x-outer", "yes");
    const response = await next();
    statuses.push(response.status);
    return response;
  });
  return { router, lines, statuses };
}

const readers = {
  text: (request: Request) => request.text(),
  stream: (request: Request) => request.body.pipeTo(new WritableStream()),
};

for (const [kind, read] of Object.entries(readers)) {
  testBoth(
    `a body read as ${kind} that has not arrived gets 408, and the read fails`,
    async (start) => {
      const { router, lines, statuses } = watched();
      let outcome;
      router.post("/", async (request) => {
        await read(request).then(() => outcome = "read", (error) => {
          outcome = "failed";
          throw error;
        });
        return text("stored");
      });
      await using server = await start(router, { readTimeout: 50, writeTimeout: 50 });
      const body = upload("half");
      const response = await server.fetch("/", body.init);
      assert.deepEqual(await response.json(), {
        errors: "the request body did not arrive within 50 ms",
        status: 408,
      });
      body.finish();
      // Some older Denos leave this read waiting for ever.
      const mayStick = kind === "text" && !denoBefore("2.8.3") && denoBefore("2.9.6");
      await (mayStick ? sleep(50) : until(() => outcome));
      assert.deepEqual([outcome ?? "failed", statuses, lines], ["failed", [408], []]);
    },
  );
}

test("a 408 closes the connection, for a plain handler that starts to read late too", async () => {
  await using server = await start(async (request) => {
    await sleep(80);
    await readers.stream(request);
    return text("");
  }, { readTimeout: 30 });
  await using client = await connectRaw(server.port);
  await client.send("POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\nhalf");
  assert.equal((await client.response()).status, 408);
  // Deno closes the connection only once the client moves again.
  await client.send("-rest");
  await until(() => client.ended);
  assert.deepEqual(errorsIn(server.lines), []);
});

testBoth("a slow handler whose body has arrived gets no 408", async (start) => {
  await using server = await start(async (request) => {
    const body = await request.text();
    await sleep(700);
    return text(body);
  }, { readTimeout: 500, writeTimeout: 0 });
  const body = upload("a");
  const response = server.fetch("/", body.init);
  body.finish("b");
  assert.equal(await (await response).text(), "ab");
});

testBoth(
  "a handler that has not answered gets a 504 through the middleware, logged once",
  async (start) => {
    const { router, lines, statuses } = watched();
    let signal;
    router.get("/deaf", (_request, ctx) => (signal = ctx.signal, never()))
      .get("/obedient", (_request, ctx) => aborted(ctx.signal))
      .mount("/inner", new Router().get("/", (_request, ctx) => aborted(ctx.signal)).fetch);
    router.group("/middleware").use(never).get("/", () => text(""));
    await using server = await start(router, { writeTimeout: 30 });
    for (const path of ["/deaf", "/obedient", "/inner", "/middleware"]) {
      const response = await server.fetch(path);
      assert.equal((await response.json()).status, 504);
      assert.equal(response.headers.get("x-outer"), "yes");
      assert.deepEqual(lines.splice(0).map((line) => line.errorId), [
        response.headers.get("x-error-id"),
      ]);
    }
    assert.ok(signal.reason instanceof TimeoutError);
    assert.deepEqual([statuses, errorsIn(server.lines)], [[504, 504, 504, 504], []]);
  },
);

test("after a timeout nothing more starts, and a late response is released", async () => {
  const { router } = watched();
  const gate = Promise.withResolvers<void>();
  const events = [];
  const stream = new ReadableStream({ cancel: () => void events.push("released") });
  router.get("/chain", () => gate.promise, () => void events.push("handler"))
    .get("/late", () => gate.promise.then(() => new Response(stream)));
  router.group("/next").use((_request, _ctx, next) => gate.promise.then(() => next()))
    .get("/", () => void events.push("next"));
  await using server = await start(router, { writeTimeout: 20 });
  for (const path of ["/chain", "/next", "/late"]) await (await fetch(server.url + path)).text();
  gate.resolve();
  await sleep(20);
  assert.deepEqual(events, ["released"]);
});

test("a plain handler, and middleware that hangs on the way out, get a 504 too", async () => {
  const hanging = new Router({ logger: captureLogs().logger })
    .use((_request, _ctx, next) => Promise.resolve(next()).then(never)).get("/", never);
  for (const app of [never, hanging]) {
    await using server = await start(app, { writeTimeout: 20 });
    assert.equal((await (await fetch(server.url)).json()).status, 504);
  }
});

testBoth("a stream that has begun is not cut by the timeouts", async (start) => {
  async function* slowly() {
    for (const piece of "abc") yield await sleep(50).then(() => new TextEncoder().encode(piece));
  }
  const handler = () => Promise.resolve(new Response(ReadableStream.from(slowly())));
  await using server = await start(handler, { writeTimeout: 20, readTimeout: 20 });
  assert.equal(await (await server.fetch("/")).text(), "abc");
});

testBoth("a client that leaves mid-upload is no logged 500", async (start) => {
  const { router, lines, statuses } = watched();
  let reading = false;
  router.post("/", async (request) => (reading = true, text(await request.text())));
  await using server = await start(router);
  let source: ReadableStreamDefaultController;
  const body = new ReadableStream({ start: (c) => (source = c).enqueue(new Uint8Array(4)) });
  const response = server.fetch("/", { method: "POST", body, duplex: "half" });
  await until(() => reading);
  source.error(new Error("unplugged"));
  await assert.rejects(response);
  await until(() => statuses.length);
  assert.deepEqual([statuses, lines, errorsIn(server.lines)], [[400], [], []]);
});

testBoth(
  "ctx.signal fires when the client leaves, and not after a normal answer",
  async (start) => {
    const { router, lines, statuses } = watched();
    const signals = [];
    router.get("/quick", (_request, ctx) => (signals.push(ctx.signal), text("")))
      .get("/slow", (_request, ctx) => (signals.push(ctx.signal), aborted(ctx.signal)));
    await using server = await start(router);
    await (await server.fetch("/quick")).text();
    const leave = new AbortController();
    const response = server.fetch("/slow", { signal: leave.signal });
    await until(() => signals.length === 2);
    leave.abort();
    await assert.rejects(response);
    await until(() => statuses.length === 2);
    assert.deepEqual([signals.map((s) => s.aborted), statuses, lines], [
      [false, true],
      [200, 499],
      [],
    ]);
  },
);

testBoth("work that outlives its answer can still read the request's headers", async (start) => {
  const answered = Promise.withResolvers<void>();
  const seen = [];
  const late = async (request) => {
    await answered.promise;
    seen.push(await Promise.try(() => request.headers.get("x-name")).catch(String));
    return text("late");
  };
  const background = (request, { waitUntil }) => (waitUntil(late(request)), text("ok"));
  const router = new Router({ logger: captureLogs().logger })
    .get("/background", background)
    .get("/write", late)
    .get(
      "/stream",
      // Over HTTP/2, Bun sends the headers only with the first chunk.
      (request) =>
        new Response(
          new ReadableStream({ start: (c) => (late(request), c.enqueue(new Uint8Array(1))) }),
        ),
    )
    .add({ method: "GET", pattern: "/own", middleware: [timeout(5)], handlers: [late] });
  await using server = await start((request, info) => {
    if (request.url.endsWith("/plain-background")) return background(request, info);
    return request.url.endsWith("/plain-write") ? late(request) : router.fetch(request, info);
  }, { writeTimeout: 100 });

  const names = ["background", "write", "own", "stream", "plain-background", "plain-write"];
  const responses = [];
  for (const name of names) {
    responses.push(await server.fetch(`/${name}`, { headers: { "x-name": name } }));
  }
  answered.resolve();
  await until(() => seen.length === names.length);
  await Promise.all(responses.map((response) => response.body.cancel()));
  assert.deepEqual(seen, names);
});

test("the time that a handler takes before its first await counts too", async () => {
  let late;
  await using server = await start(() => {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 150);
    return late = sleep(50).then(() => text("late"));
  }, { writeTimeout: 100 });
  assert.equal((await (await fetch(server.url)).json()).status, 504);
  await late;
});
