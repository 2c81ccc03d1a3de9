import assert from "node:assert/strict";
import { EventEmitter, on } from "node:events";
import { setTimeout as delay } from "node:timers/promises";
import { Router } from "../../router/mod.ts";
import { eventStream, type EventStreamSource } from "../../sse/mod.ts";
import { captureLogs } from "../support/logs.ts";
import { isOn } from "../support/runtime.ts";
import { start } from "../support/server.ts";
import { sleep, until } from "../support/wait.ts";
import { countedSignal, get, listen, stalledClient, watch } from "./clients.ts";
import { test } from "../support/test.ts";

/** A source that sends one event, waits to be stopped, and counts how often it starts and ends. */
function idleSource() {
  const calls = { started: 0, finished: 0 };
  const source: EventStreamSource = async function* ({ signal }) {
    calls.started++;
    try {
      yield { data: "first" };
      await delay(3_600_000, undefined, { signal });
    } finally {
      calls.finished++;
    }
  };
  return { calls, source };
}

const stuck: EventStreamSource = async function* () {
  yield await new Promise<never>(() => {});
};

test("the headers arrive before the first event, on Deno under a bare Deno.serve", async () => {
  const stream = (request, info) => eventStream(request, info, stuck);
  await using server = isOn("deno")
    ? Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, stream)
    : await start(stream);
  const { headers, body } = await fetch(server.url ?? `http://127.0.0.1:${server.addr.port}`);
  await body!.cancel();
  assert.equal(headers.get("content-type"), "text/event-stream");
  assert.equal(headers.get("cache-control"), "no-cache, no-store, no-transform");
  assert.equal(headers.get("x-accel-buffering"), "no");
});

test("the source is pulled only as fast as the client reads", async () => {
  let pulled = 0;
  const { body } = eventStream(get(), {}, function* () {
    while (true) yield { data: ++pulled };
  });
  await sleep(10);
  assert.equal(pulled, 0);
  const reader = body!.getReader();
  for (let i = 0; i < 1 + 3; i++) await reader.read();
  await sleep(10);
  assert.equal(pulled, 3);
  await reader.cancel();
});

test("a socket that is not read stops the source, and leaving ends it", async () => {
  let pulled = 0;
  let finished = false;
  await using server = await start((request, ctx) =>
    eventStream(request, ctx, function* () {
      try {
        while (++pulled < 2000) yield { data: "x".repeat(65_536) };
      } finally {
        finished = true;
      }
    })
  );
  {
    using _client = await stalledClient(server.port);
    await until(() => pulled > 0);
    for (let before = 0; before !== pulled; await sleep(50)) before = pulled;
    assert.equal(finished, false);
  }
  await until(() => finished);
});

test("when the client leaves, the signal fires and finally runs once, unlogged", async () => {
  const { calls, source } = idleSource();
  await using server = await start((request, ctx) => eventStream(request, ctx, source));
  const client = watch(await fetch(server.url));
  await client.has(1);
  await client.leave();
  await until(() => calls.finished);
  await server.shutdown();
  assert.deepEqual(calls, { started: 1, finished: 1 });
  assert.deepEqual(server.lines.filter(({ level }) => level === "error"), []);
});

test("shutdown ends streams cleanly, even one whose source is stuck", async () => {
  const { calls, source } = idleSource();
  await using server = await start(
    new Router()
      .get("/idle", (request, ctx) => eventStream(request, ctx, source))
      .get("/stuck", (request, ctx) => eventStream(request, ctx, stuck)),
  );
  const idle = watch(await fetch(`${server.url}/idle`));
  const other = watch(await fetch(`${server.url}/stuck`));
  await idle.has(1);
  await Promise.all([server.shutdown(), idle.done, other.done]);
  await until(() => calls.finished === 1);
});

test("shutdown closes the stream of a client that has stopped reading", async () => {
  const { calls, source } = idleSource();
  const { closing, abort } = countedSignal();
  const reader = eventStream(get(), { closing }, source).body!.getReader();
  await reader.read();
  await sleep(1);
  abort();
  await reader.closed;
  assert.deepEqual(calls, { started: 1, finished: 1 });
});

test("a stream that is asked for during shutdown ends without starting", async () => {
  const { calls, source } = idleSource();
  assert.equal(await eventStream(get(), { closing: AbortSignal.abort() }, source).text(), "");
  assert.equal(calls.started, 0);
});

test("streams share one shutdown listener, and the last to end removes it", async () => {
  const { closing, listeners } = countedSignal();
  const clients = Array.from({ length: 20 }, () => watch(eventStream(get(), { closing }, stuck)));
  await until(() => clients.every(({ text }) => text));
  assert.equal(listeners.size, 1);
  for (const client of clients) await client.leave();
  assert.equal(listeners.size, 0);
});

test("a source that is no generator is released while it waits", async () => {
  const emitter = new EventEmitter();
  const client = watch(eventStream(get(), {}, () => on(emitter, "never") as never));
  await until(() => emitter.listenerCount("never") === 1);
  await client.leave();
  assert.equal(emitter.listenerCount("never"), 0);
});

test("an error in the source is logged once and ends the stream cleanly", async () => {
  const cases: [unknown, RegExp, string][] = [
    [
      function* () {
        yield { data: "a" };
        throw new Error("disk full");
      },
      /disk full/,
      ":\n\ndata: a\n\n",
    ],
    [() => [{ event: "a\nb" }, { data: "never" }], /no line break/, ":\n\n"],
    [() => assert.fail("at once"), /at once/, ":\n\n"],
    [() => Promise.reject(new Error("no generator")), /returned a promise/, ":\n\n"],
  ];
  for (const [source, message, text] of cases) {
    const { logger, lines } = captureLogs();
    assert.equal(await eventStream(get(), { logger }, source as never).text(), text);
    assert.equal(lines.length, 1);
    assert.match(lines[0].error.message, message);
  }
});

test("an error in the source's finally is logged", async () => {
  const { logger, lines } = captureLogs();
  const reader = eventStream(get(), { logger }, function* () {
    try {
      yield { data: "a" };
    } finally {
      assert.fail("in clean-up");
    }
  }).body!.getReader();
  await reader.read();
  await reader.cancel();
  await until(() => lines.length);
  assert.match(lines[0].error.message, /in clean-up/);
});

test("a quiet stream gets heartbeat comments", async () => {
  const client = watch(eventStream(get(), {}, stuck, { heartbeat: 1 }));
  await until(() => client.text.startsWith(":\n\n".repeat(4)));
  await client.leave();
});

test("a client that reconnects tells the source its last id, Unicode too", async () => {
  const seen: unknown[] = [];
  await using server = await start((request, ctx) =>
    eventStream(request, ctx, function* ({ lastEventId }) {
      seen.push(lastEventId);
      yield { id: "café ☕", data: "a" };
    }, { retry: 1 })
  );
  using _client = listen(server.url);
  await until(() => seen.length >= 2);
  assert.deepEqual(seen.slice(0, 2), [undefined, "café ☕"]);
});

test("HEAD gets the headers and never starts the source", async () => {
  const { calls, source } = idleSource();
  await using server = await start(new Router().get("/", (r, ctx) => eventStream(r, ctx, source)));
  const response = await fetch(server.url, { method: "HEAD" });
  assert.equal(response.headers.get("content-type"), "text/event-stream");
  assert.equal(calls.started, 0);
});

test("eventStream() refuses bad arguments at once", () => {
  assert.throws(() => eventStream(get(), {}, [] as never), /source is an array/);
  assert.throws(() => eventStream(get(), {}, stuck, { heartbeat: -1 }), /heartbeat is -1/);
  assert.throws(() => eventStream(get(), {}, stuck, { heartbeat: 2 ** 31 }), /from 0 to/);
  assert.throws(() => eventStream(get(), {}, stuck, { retry: NaN }), /retry is NaN/);
  assert.throws(() => eventStream(get(), {}, stuck, { ping: 1 } as never), /no option "ping"/);
});
