import assert from "node:assert/strict";
import { mock } from "node:test";
import { UnavailableError } from "../../errors/mod.ts";
import { Router } from "../../router/mod.ts";
import { EventHub, eventStream } from "../../sse/mod.ts";
import { captureLogs } from "../support/logs.ts";
import { isOn } from "../support/runtime.ts";
import { start } from "../support/server.ts";
import { until } from "../support/wait.ts";
import { countedSignal, get, listen, stalledClient, watch } from "./clients.ts";
import { test } from "../support/test.ts";

test("broadcast, publish and send each reach their own clients", async () => {
  const hub = new EventHub();
  const ada = watch(hub.connect(get(), {}, { id: "ada", topics: ["a", "b", "a"] }));
  const other = watch(hub.connect(get(), {}, { topics: ["b"] }));
  assert.equal(hub.size, 2);
  assert.deepEqual(hub.clients()[0], { id: "ada", topics: ["a", "b"] });
  hub.broadcast({ data: "all" });
  for (const topic of ["a", "b", "ada"]) hub.publish(topic, { data: `topic ${topic}` });
  for (const id of ["ada", "a"]) hub.send(id, { data: `to ${id}` });
  hub.send(hub.clients()[1].id, { data: "to other", id: 9 });
  await Promise.all([hub.close(), ada.done, other.done]);
  assert.deepEqual(ada.data, ["all", "topic a", "topic b", "to ada"]);
  assert.deepEqual(other.data, ["all", "topic b", "to other"]);
  assert.equal(other.lastId, "9");
});

test("connections that share an id each get its events, and leave on their own", async () => {
  const hub = new EventHub();
  const tabs = [1, 2, 3].map(() => watch(hub.connect(get(), {}, { id: "ada" })));
  hub.send("ada", { data: "1" });
  await tabs[1].has(1);
  await tabs[1].leave();
  hub.send("ada", { data: "bye" });
  assert.equal(hub.disconnect("ada"), true);
  assert.equal(hub.disconnect("ada"), false);
  await Promise.all(tabs.map(({ done }) => done));
  assert.deepEqual(tabs.map(({ data }) => data), [["1", "bye"], ["1"], ["1", "bye"]]);
  assert.equal(hub.size, 0);
});

test("hooks get the client, the count, the reason and the event", async () => {
  const calls: unknown[][] = [];
  const hub = new EventHub({
    onConnect: ({ id }, count) => calls.push(["connect", id, count]),
    onDisconnect: ({ id }, count, reason) => calls.push([reason, id, count]),
    onSend: ({ id }, { event, data }) => calls.push(["send", id, event, data]),
  });
  const [a] = ["a", "b", "c"].map((id) => watch(hub.connect(get(), {}, { id })));
  await a.leave();
  hub.broadcast({ event: "n", data: [1] });
  hub.disconnect("b");
  await hub.close();
  assert.deepEqual(calls, [
    ["connect", "a", 1],
    ["connect", "b", 2],
    ["connect", "c", 3],
    ["left", "a", 2],
    ["send", "b", "n", "[1]"],
    ["send", "c", "n", "[1]"],
    ["disconnected", "b", 1],
    ["shutdown", "c", 0],
  ]);
});

test("a hook that throws or rejects is logged and harms no client", async () => {
  for (const hook of [() => assert.fail("bad"), () => Promise.reject(new Error("bad"))]) {
    const { logger, lines } = captureLogs();
    const hub = new EventHub({ onConnect: hook, onDisconnect: hook, onSend: hook });
    const clients = [1, 2].map(() => watch(hub.connect(get(), { logger })));
    await hub.broadcast({ data: "a" });
    await Promise.all([hub.close(), ...clients.map(({ done }) => done)]);
    assert.deepEqual(clients.map(({ data }) => data), [["a"], ["a"]]);
    assert.deepEqual(
      lines.map(({ error }) => error.message),
      Array(6).fill("bad"),
    );
  }
});

test("every client sees one order, even if hooks publish", async () => {
  const hub: EventHub = new EventHub({
    onConnect: ({ id }) => hub.send(id, { data: "welcome" }),
    onSend: ({ id }, { data }) => id === "a" && data === "1" && hub.broadcast({ data: "2" }),
  });
  const clients = ["a", "b"].map((id) => watch(hub.connect(get(), {}, { id })));
  hub.broadcast({ data: "1" });
  await Promise.all([hub.close(), ...clients.map(({ done }) => done)]);
  for (const { data } of clients) assert.deepEqual(data, ["welcome", "1", "2"]);
});

test("an event is encoded once, and all clients get the same bytes", async () => {
  await using hub = new EventHub();
  const readers = [1, 2, 3].map(() => hub.connect(get()).body!.getReader());
  for (const reader of readers) await reader.read();
  const toJSON = mock.fn(() => 1);
  hub.broadcast({ data: { toJSON } });
  const chunks = await Promise.all(readers.map(async (reader) => (await reader.read()).value));
  assert.equal(toJSON.mock.callCount(), 1);
  assert.equal(new Set(chunks).size, 1);
});

test("one timer and one listener serve all clients, and go with the last", async () => {
  const real = { setInterval, clearInterval };
  const [set, clear] = [mock.fn(setInterval), mock.fn(clearInterval)];
  Object.assign(globalThis, { setInterval: set, clearInterval: clear });
  try {
    const { closing, listeners } = countedSignal();
    const hub = new EventHub({ heartbeat: 1 });
    const clients = Array.from({ length: 20 }, () => watch(hub.connect(get(), { closing })));
    await until(() => clients.every(({ text }) => text.startsWith(":\n\n".repeat(3))));
    assert.deepEqual([set.mock.callCount(), listeners.size], [1, 1]);
    for (const client of clients) await client.leave();
    assert.deepEqual([clear.mock.callCount(), listeners.size], [1, 0]);

    await watch(new EventHub().connect(get())).leave();
    await watch(new EventHub({ heartbeat: 0 }).connect(get())).leave();
    await eventStream(get(), {}, () => []).text();
    assert.deepEqual(set.mock.calls.map((call) => call.arguments[1]), [1, 15_000, 15_000]);
  } finally {
    Object.assign(globalThis, real);
  }
});

test("past maxClients the answer is 503 with Retry-After, until one leaves", async () => {
  const hub = new EventHub({ maxClients: 1 });
  const connect = (request, info) => hub.connect(request, info);
  await using server = isOn("deno")
    ? Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, connect)
    : await start(connect);
  const url = server.url ?? `http://127.0.0.1:${server.addr.port}`;
  const first = await fetch(url);
  const refused = await fetch(url);
  await first.body!.cancel();
  assert.equal(refused.status, 503);
  assert.equal(refused.headers.get("retry-after"), "5");
  assert.deepEqual(await refused.json(), {
    errors: "too many event streams are open",
    status: 503,
  });
  await until(() => hub.size === 0);
  const next = await fetch(url);
  await next.body!.cancel();
  assert.equal(next.status, 200);
});

test("HEAD leaves nothing subscribed and calls no hook", async () => {
  const onConnect = mock.fn();
  const hub = new EventHub({ onConnect });
  await using server = await start(
    new Router().get("/", (request, ctx) => hub.connect(request, ctx)),
  );
  const response = await fetch(server.url, { method: "HEAD" });
  assert.equal(response.headers.get("content-type"), "text/event-stream");
  assert.deepEqual([hub.size, onConnect.mock.callCount()], [0, 0]);
});

test("a stream that the router wraps for its headers still notices a client leave", async () => {
  const hub = new EventHub();
  await using server = await start(new Router().get("/", (request, ctx) => {
    ctx.responseHeaders.set("x-a", "1");
    return new Response(hub.connect(request, ctx).body);
  }));
  await (await fetch(server.url)).body!.cancel();
  await until(() => hub.size === 0);
});

test("a client that left before its handler connected it does not stay", async () => {
  const onDisconnect = mock.fn();
  const hub = new EventHub({ onDisconnect });
  let arrived = false;
  await using server = await start(async (request, ctx) => {
    arrived = true;
    await until(() => ctx.signal.aborted);
    return hub.connect(request, ctx);
  });
  {
    using _client = await stalledClient(server.port);
    await until(() => arrived);
  }
  await until(() => onDisconnect.mock.callCount() === 1);
});

test("shutdown ends open streams after their last events, and waits for none", async () => {
  const reasons: string[] = [];
  const hub = new EventHub({ onDisconnect: (_client, _count, reason) => reasons.push(reason) });
  await using server = await start(
    new Router().get("/", (request, ctx) => hub.connect(request, ctx)),
  );
  using first = listen(server.url);
  const second = watch(await fetch(server.url));
  await until(() => hub.size === 2);
  for (const data of ["good", "bye"]) hub.broadcast({ data });
  await Promise.all([server.shutdown(), second.done, until(() => first.events.length === 2)]);
  assert.deepEqual(second.data, ["good", "bye"]);
  assert.deepEqual(reasons, ["shutdown", "shutdown"]);
});

test("one server's shutdown leaves the hub's other clients alone", async () => {
  await using hub = new EventHub();
  const { closing, abort } = countedSignal();
  const ending = watch(hub.connect(get(), { closing }));
  watch(hub.connect(get(), {}, { id: "stays" }));
  abort();
  await ending.done;
  const late = hub.connect(get(), { closing });
  assert.deepEqual([late.status, await late.text()], [200, ""]);
  assert.deepEqual(hub.clients().map(({ id }) => id), ["stays"]);
});

test("a closed hub refuses clients and events, with no unhandled rejection", async () => {
  const hub = new EventHub();
  await Promise.all([hub.close(), hub.close()]);
  assert.equal(hub.connect(get()).status, 503);
  hub.broadcast({ data: "ignored" });
  await assert.rejects(hub.broadcast({ data: "seen" }), UnavailableError);
});

test("bad options and names are refused, and a missing name addresses nobody", () => {
  const hub = new EventHub();
  const cases: [() => unknown, RegExp][] = [
    [() => new EventHub({ replay: -1 }), /replay is -1; expected a whole number from 0 to/],
    [() => new EventHub({ replay: Infinity }), /replay is Infinity/],
    [() => new EventHub({ maxBuffered: 0 }), /maxBuffered is 0; .* at least 1/],
    [() => new EventHub({ maxClients: "5" as never }), /maxClients is "5"/],
    [() => new EventHub({ onSend: 1 as never }), /onSend is of type number; expected a function/],
    [() => new EventHub({ backplane: {} as never }), /expected redisBackplane\(client\)/],
    [() => hub.connect(get(), {}, { topics: "news" as never }), /topics is "news"/],
    [() => hub.connect(get(), {}, { topics: [null as never] }), /a topic is null/],
    [() => hub.connect(get(), {}, { id: 7 as never }), /client id is 7; expected a string/],
    [() => hub.publish(undefined as never, { data: 1 }), /topic is undefined/],
    [() => hub.send(undefined as never, { data: 1 }), /client id is undefined/],
    [() => new EventHub({ history: 9 } as never), /EventHub has no option "history"; .* replay/],
    [() => new EventHub(null as never), /EventHub takes an object of options/],
    [() => hub.connect(get(), {}, { topic: "a" } as never), /connect has no option "topic"/],
    [() => hub.connect(get(), {}, ["a"] as never), /connect takes an object of options/],
    [() => hub.connect(get(), { topics: ["a"] } as never), /got "topics" in its ctx/],
    [() => hub.connect(get(), {}, { lastEventId: 7 as never }), /lastEventId is 7/],
    [() => hub.disconnect(7 as never), /client id is 7/],
  ];
  for (const [call, message] of cases) assert.throws(call, message);
  assert.equal(hub.size, 0);
});
