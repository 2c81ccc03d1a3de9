import assert from "node:assert/strict";
import { createParser } from "eventsource-parser";
import * as fc from "fast-check";
import { z } from "zod";
import { createClient } from "../../client/mod.ts";
import { endpoint } from "../../contract/mod.ts";
import { test } from "../support/test.ts";

const text = z.string();
const contract = { watch: endpoint("GET /", { events: { message: text, a: text, "a b": text } }) };

const line = fc.tuple(
  fc.constantFrom("", "", "data", "data", "event", "id", "retry", "Data", " data", "other"),
  fc.constantFrom("", ":", ": ", ":  "),
  fc.constantFrom("", "a", "a b", "é😀", "x:y", "\0", "\u2028a"),
  fc.constantFrom("\n", "\r", "\r\n", "\n\n", "\r\n\r\n"),
).map((parts) => parts.join(""));

function expectedOf(stream: string) {
  const events = [];
  let id;
  createParser({
    onId: (given) => id = given || undefined,
    onEvent: ({ event = "message", data }) => events.push({ event, data, id }),
  }).feed(stream);
  return events.filter(({ event }) => event in contract.watch.events);
}

test("the client reads a stream as eventsource-parser does, wherever its bytes are cut", () =>
  fc.assert(
    fc.asyncProperty(
      fc.constantFrom("", "\ufeff"),
      fc.array(line, { maxLength: 30, size: "max" }),
      fc.array(fc.nat(12)),
      async (start, lines, sizes) => {
        const stream = `${start}${lines.join("")}\n\nevent: sluice:end\ndata: {}\n\n`;
        let bytes = new TextEncoder().encode(stream);
        let pulls = 0;
        const body = new ReadableStream({
          pull(controller) {
            if (bytes.length === 0) return controller.close();
            const size = [...sizes, 1][pulls++ % (sizes.length + 1)];
            controller.enqueue(bytes.slice(0, size));
            bytes = bytes.subarray(size);
          },
        });
        const fetch = () =>
          new Response(body, { headers: { "content-type": "text/event-stream" } });
        const events = [];
        for await (const event of createClient(contract, { fetch, reconnect: false }).watch()) {
          events.push(event);
        }
        assert.deepEqual(events, expectedOf(stream));
      },
    ),
    { seed: 1, numRuns: 300 },
  ));
