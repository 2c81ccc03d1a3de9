import assert from "node:assert/strict";
import * as fc from "fast-check";
import { EventHub } from "../../sse/mod.ts";
import { startRelay } from "../support/relay.ts";
import { start } from "../support/server.ts";
import { sleep, until } from "../support/wait.ts";
import { get, listen, numbers, RESET, watch } from "./clients.ts";
import { test } from "../support/test.ts";

/** The id that a client has if it connects now and then drops. */
async function currentId(hub: EventHub) {
  const client = watch(hub.connect(get()));
  await until(() => client.lastId);
  await client.leave();
  return client.lastId!;
}

test("a returning client gets exactly what it missed, or a reset if that is gone", async () => {
  const action = fc.constantFrom("all", "mine", "theirs", "me", "them");
  const actions = fc.array(action, { maxLength: 12 });
  await fc.assert(
    fc.asyncProperty(fc.integer({ min: 1, max: 9 }), actions, actions, async (replay, a, b) => {
      const hub = new EventHub({ replay });
      let count = 0;
      const perform = (list: string[]) =>
        list.flatMap((to) => {
          const event = { data: String(++count) };
          if (to === "all") hub.broadcast(event);
          else if (to === "me" || to === "them") hub.send(to, event);
          else hub.publish(to, event);
          return ["all", "mine", "me"].includes(to) ? [event.data] : [];
        });
      perform(a);
      const id = await currentId(hub);
      const missed = perform(b);
      const client = watch(hub.connect(get(id), {}, { id: "me", topics: ["mine", "them"] }));
      const live = perform(a);
      await Promise.all([hub.close(), client.done]);
      assert.deepEqual(client.data, [...(b.length > replay ? [RESET] : missed), ...live]);
    }),
    { seed: 5, numRuns: 150 },
  );
});

test("an id from before a restart, or a made-up one, gets the reset event", async () => {
  const old = await currentId(new EventHub({ replay: 10 }));
  await using hub = new EventHub({ replay: 10 });
  hub.broadcast({ data: "before" });
  for (const id of [old, "nonsense", "-1", "__proto__"]) {
    const client = watch(hub.connect(get(id)));
    await client.has(1);
    assert.deepEqual(client.events, [{ id: await currentId(hub), event: RESET, data: "{}" }]);
  }
});

test("heartbeats keep the id of a client on a quiet topic fresh", async () => {
  await using hub = new EventHub({ replay: 2, heartbeat: 1 });
  const quiet = watch(hub.connect(get(), {}, { topics: ["quiet"] }));
  for (const data of numbers(1, 10)) hub.publish("busy", { data });
  const newest = await currentId(hub);
  await until(() => quiet.lastId === newest);
  assert.deepEqual(quiet.data, []);
});

test("a replay larger than maxBuffered arrives whole, before onConnect's events", async () => {
  let sends = 0;
  const hub: EventHub = new EventHub({
    replay: 1000,
    maxBuffered: 100,
    onConnect: ({ id }) => id === "ada" && hub.send(id, { data: "welcome" }),
    onSend: () => sends++,
  });
  const id = await currentId(hub);
  for (const data of numbers(1, 1000)) hub.broadcast({ data });
  const client = watch(hub.connect(get(id), {}, { id: "ada" }));
  await Promise.all([hub.close(), client.done]);
  assert.deepEqual(client.data, [...numbers(1, 1000), "welcome"]);
  assert.equal(sends, 1001);
});

test("the lastEventId option counts only where the header is missing", async () => {
  const hub = new EventHub({ replay: 10 });
  const lastEventId = await currentId(hub);
  hub.broadcast({ data: "1" });
  const newer = await currentId(hub);
  hub.broadcast({ data: "2" });
  const clients = [get(), get(newer)].map((r) => watch(hub.connect(r, {}, { lastEventId })));
  await Promise.all([hub.close(), ...clients.map(({ done }) => done)]);
  assert.deepEqual(clients.map(({ data }) => data), [["1", "2"], ["2"]]);
});

test("a hub with replay refuses ids, and one without ignores Last-Event-ID", async () => {
  assert.throws(() => new EventHub({ replay: 1 }).broadcast({ id: 7, data: 1 }), /sets ids/);
  const hub = new EventHub();
  const response = hub.connect(get("7"));
  await hub.close();
  assert.equal(await response.text(), ":\n\n");
});

test("a client whose connection keeps dropping sees each event once", async () => {
  const hub = new EventHub({ replay: 1000, retry: 1 });
  await using server = await start((request, ctx) => hub.connect(request, ctx));
  await using relay = await startRelay(() => server.port);
  using client = listen(`http://127.0.0.1:${relay.port}`);
  await until(() => client.opens);
  for (const data of numbers(1, 1000)) {
    hub.broadcast({ data });
    if (data.endsWith("0")) await sleep(1);
    if (data.endsWith("55")) {
      await until(() => client.events.length > Number(data) - 50);
      relay.cut();
      relay.restore();
    }
  }
  await until(() => client.events.length >= 1000);
  assert.deepEqual(client.events.map(({ data }) => data), numbers(1, 1000));
  assert.ok(client.opens > 10);
});
