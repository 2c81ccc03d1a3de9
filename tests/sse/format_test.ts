import assert from "node:assert/strict";
import * as fc from "fast-check";
import { EventHub, eventStream, type ServerEvent } from "../../sse/mod.ts";
import { start } from "../support/server.ts";
import { until } from "../support/wait.ts";
import { get, listen } from "./clients.ts";
import { test } from "../support/test.ts";

const wire = (...events: ServerEvent[]) => eventStream(get(), {}, () => events).text();

test("events are written in the event-stream format, after an opening comment", async () => {
  assert.equal(
    await wire(
      { id: 7, event: "paid", retry: 500, data: { cents: 1 } },
      { data: " a\r\nb\rc\n" },
      { data: "" },
      { data: null },
      { event: "ping" },
      { id: "" },
    ),
    ':\n\nid: 7\nevent: paid\nretry: 500\ndata: {"cents":1}\n\n' +
      "data:  a\ndata: b\ndata: c\ndata: \n\ndata: \n\ndata: null\n\nevent: ping\ndata: \n\nid: \n\n",
  );
});

test("any text, name and id reach an independent client unchanged", async () => {
  const tricky = ["\r", "\n", "\r\n", " ", ":", "\0", "\ufeff", "\u2028", "data:", "id: 1", "$&"];
  const unit = fc.oneof(fc.constantFrom(...tricky), fc.string({ unit: "binary", maxLength: 3 }));
  const text = fc.string({ unit });
  const line = text.map((value) => value.replace(/[\r\n\0]/g, ""));
  const event = fc.record({ data: text, event: line.filter(Boolean), id: line });
  let sent: ServerEvent[] = [];
  await using server = await start((request, ctx) => eventStream(request, ctx, () => sent));
  await fc.assert(
    fc.asyncProperty(fc.array(event, { minLength: 20, maxLength: 40 }), async (events) => {
      sent = events;
      using client = listen(server.url, events.map(({ event }) => event));
      await until(() => client.events.length >= events.length);
      assert.deepEqual(
        client.events.slice(0, events.length),
        events.map(({ event, data, id }) => ({
          type: event,
          data: data.replace(/\r\n?/g, "\n"),
          id,
        })),
      );
    }),
    { seed: 5, numRuns: 40, endOnFailure: true },
  );
});

test("an event that the format cannot carry is refused, with the cause", () => {
  const hub = new EventHub();
  const cyclic: Record<string, unknown> = {};
  cyclic.self = cyclic;
  const cases: [unknown, RegExp][] = [
    ...["\n", "\r", "\0"].flatMap((bad): [unknown, RegExp][] => [
      [{ event: `a${bad}b`, data: "" }, /name is "a\\.+b"; expected a string with no line break/],
      [{ id: `a${bad}b`, data: "" }, /id is "a\\.+b"; expected a string with no line break/],
    ]),
    [{ event: ["a\nb"], data: "" }, /name is an array/],
    [{ id: NaN, data: "" }, /id is NaN/],
    [{ retry: "1\ndata: x" }, /retry is "1\\ndata: x"/],
    [{ retry: 1.5 }, /retry is 1.5/],
    [{ data: cyclic }, /JSON cannot hold/],
    [{ data: 1n }, /JSON cannot hold/],
    [{ data() {} }, /a function that JSON cannot hold/],
    [{ data: Promise.resolve(1) }, /data is a promise/],
    [{ id: 1, name: "Ada" }, /no data, but has "name"/],
    [{ topic: "staff", data: "secret" }, /no field "topic"; expected data, event, id, retry/],
    [{ type: "paid", data: null }, /no field "type"/],
    [{}, /no data/],
    ["hello", /an event is "hello"; expected an object/],
    [null, /an event is null/],
  ];
  for (const [event, message] of cases) {
    assert.throws(() => hub.broadcast(event as ServerEvent), message);
  }
});
