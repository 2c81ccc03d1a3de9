// One event to 1,000 clients, in process: from the call that sends it until every client's reader
// has its bytes. Each measurement has a process of its own, so no contender warms up for another.
import assert from "node:assert/strict";
import { createChannel, createResponse } from "better-sse";
import { Hono } from "hono";
import { type SSEStreamingApi, streamSSE } from "hono/streaming";
import { EventHub } from "../sse/mod.ts";
import { deno, outputOf } from "./lib/deno.ts";
import { option, printSetting, printTable } from "./lib/report.ts";
import { interleave, median, medianRatio } from "./lib/statistics.ts";

interface Contender {
  connect(request: Request): Response | Promise<Response>;
  broadcast(event: string, id: string, data: object): void;
}

const CLIENTS = 1000;
/** Events that are sent before waiting for the clients. */
const PACES = { "One at a time": 1, "In bursts of 20": 20 };
const PEERS = ["Hono streamSSE", "better-sse"];

const CONTENDERS: Record<string, () => Contender> = {
  "Sluice"() {
    const hub = new EventHub();
    return {
      connect: (request) => hub.connect(request),
      broadcast: (event, id, data) => hub.broadcast({ event, id, data }),
    };
  },
  "Hono streamSSE"() {
    const streams = new Set<SSEStreamingApi>();
    const app = new Hono().get("/", (c) =>
      streamSSE(c, (stream) => {
        streams.add(stream);
        return new Promise((resolve) => stream.onAbort(resolve));
      }));
    return {
      connect: app.fetch,
      broadcast(event, id, value) {
        const data = JSON.stringify(value);
        for (const stream of streams) stream.writeSSE({ event, id, data });
      },
    };
  },
  "better-sse"() {
    const channel = createChannel();
    return {
      connect: (request) => createResponse(request, (session) => void channel.register(session)),
      broadcast: (event, eventId, data) => channel.broadcast(data, event, { eventId }),
    };
  },
  "A bare loop, with no limits"() {
    const controllers = new Set<ReadableStreamDefaultController>();
    const encoder = new TextEncoder();
    return {
      connect: () => new Response(new ReadableStream({ start: (c) => void controllers.add(c) })),
      broadcast(event, id, data) {
        const text = `id: ${id}\nevent: ${event}\ndata: ${JSON.stringify(data)}\n\n`;
        const bytes = encoder.encode(text);
        for (const controller of controllers) controller.enqueue(bytes);
      },
    };
  },
};

/** Microseconds per delivery, for each pace. */
async function measure(contender: Contender): Promise<number[]> {
  const received = new Array<number>(CLIENTS).fill(0);
  const sample: Uint8Array[] = [];
  let total = 0;
  let target = Infinity;
  let arrived = () => {};

  async function read(response: Response, client: number): Promise<void> {
    const reader = response.body!.getReader();
    for (let bytes; (bytes = (await reader.read()).value);) {
      if (client === CLIENTS - 1) sample.push(bytes);
      received[client] += bytes.length;
      if ((total += bytes.length) === target) arrived();
    }
  }

  // Numbers have a fixed width, so that every event has the same size.
  const FIRST = 100_000_000;
  let next = FIRST;
  const send = () =>
    contender.broadcast("price", String(next), { n: next++, symbol: "ACME", price: 101.25 });
  const settle = () => new Promise((resolve) => setTimeout(resolve, 100));

  for (let client = 0; client < CLIENTS; client++) {
    read(await contender.connect(new Request("http://localhost/")), client);
  }
  await settle();
  const opening = total;
  send();
  await settle();
  const bytesPerEvent = total - opening;

  async function run(burst: number, milliseconds: number): Promise<number> {
    const first = next;
    const start = performance.now();
    while (performance.now() - start < milliseconds) {
      await new Promise<void>((resolve) => {
        arrived = resolve;
        target = total + burst * bytesPerEvent;
        for (let i = 0; i < burst; i++) send();
      });
    }
    return (performance.now() - start) * 1000 / ((next - first) * CLIENTS);
  }

  const times = [];
  for (const burst of Object.values(PACES)) {
    await run(burst, 300);
    times.push(await run(burst, 600));
  }

  assert.equal(new Set(received).size, 1, "some clients got more bytes than others");
  const numbers = (await new Blob(sample as BlobPart[]).text()).matchAll(/^data: ?{"n":(\d+)/gm);
  assert.deepEqual(
    Array.from(numbers, (match) => Number(match[1])),
    Array.from({ length: next - FIRST }, (_, i) => FIRST + i),
  );
  return times;
}

if (Deno.args[0] in CONTENDERS) {
  setTimeout(() => assert.fail("the events did not all arrive"), 30_000);
  console.log(JSON.stringify(await measure(CONTENDERS[Deno.args[0]]())));
  Deno.exit();
}

const names = Object.keys(CONTENDERS);
const results = await interleave<number[]>(
  names,
  option("rounds", 7),
  async (name) => JSON.parse(await outputOf(deno(["run", "-qA", "sse_fan_out.ts", name]))),
);
printSetting();
for (const [i, pace] of Object.keys(PACES).entries()) {
  const times = (name: string) => results[name].map((round) => round[i]);
  const [faster] = PEERS.toSorted((a, b) => median(times(a)) - median(times(b)));
  printTable([
    [pace, "µs a delivery", `Speed against ${faster}`],
    ...names.map((name) => [
      name,
      median(times(name)).toFixed(2),
      `${medianRatio(times(faster), times(name)).toFixed(1)}×`,
    ]),
  ]);
}
