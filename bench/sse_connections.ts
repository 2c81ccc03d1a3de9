// A server's memory with 10,000 event streams open over loopback, and after they have left.
// Each of the two processes needs that many open files: see `ulimit -n`.
import assert from "node:assert/strict";
import { Router } from "../router/mod.ts";
import { serve } from "../server/mod.ts";
import { EventHub } from "../sse/mod.ts";
import { startServer } from "./lib/deno.ts";
import { option, printTable } from "./lib/report.ts";

const CLIENTS = option("clients", 10_000);
const WAVES = option("waves", 3);
const BATCH = 100;

const encoder = new TextEncoder();
const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

async function memory(size: () => number): Promise<Response> {
  // Some native memory is freed by finalisers, which run after a collection.
  for (let i = 0; i < 3; i++) {
    (globalThis as unknown as { gc(): void }).gc();
    await sleep(50);
  }
  return Response.json({ size: size(), ...Deno.memoryUsage() });
}

/** Each starts a server and returns its URL. The bare one shows what the runtime alone costs. */
const SERVERS: Record<string, () => string> = {
  "Sluice"() {
    const hub = new EventHub({ replay: 100 });
    const router = new Router()
      .get("/events", (request, ctx) => hub.connect(request, ctx, { topics: ["news"] }))
      .post("/publish", () => (hub.publish("news", { data: "hello" }), new Response()))
      .get("/memory", () => memory(() => hub.size));
    return serve(router, { host: "127.0.0.1", port: 0, onListen() {} }).url;
  },
  "Bare Deno.serve"() {
    const open = new Set<ReadableStreamDefaultController>();
    const [opening, hello] = ["id: 0\n\n", "data: hello\n\n"].map((s) => encoder.encode(s));
    const { addr } = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, ({ url }) => {
      if (url.endsWith("/memory")) return memory(() => open.size);
      if (url.endsWith("/publish")) return (open.forEach((c) => c.enqueue(hello)), new Response());
      let own: ReadableStreamDefaultController;
      const body = new ReadableStream({
        start(controller) {
          open.add(own = controller);
          controller.enqueue(opening);
        },
        cancel: () => void open.delete(own),
      });
      return new Response(body);
    });
    return `http://127.0.0.1:${addr.port}`;
  },
};

async function readUntil(conn: Deno.Conn, wanted: string): Promise<void> {
  const buffer = new Uint8Array(1024);
  for (let text = ""; !text.includes(wanted);) {
    const size = await conn.read(buffer);
    assert.ok(size !== null, `a connection ended after: ${text}`);
    text += new TextDecoder().decode(buffer.subarray(0, size));
  }
}

async function runClients(name: string): Promise<void> {
  await using server = await startServer([
    "--v8-flags=--expose-gc",
    "sse_connections.ts",
    name,
  ]);
  const port = Number(new URL(server.url).port);

  async function connect(): Promise<Deno.Conn> {
    const conn = await Deno.connect({ hostname: "127.0.0.1", port });
    await conn.write(encoder.encode("GET /events HTTP/1.1\r\nHost: a\r\n\r\n"));
    await readUntil(conn, "id: ");
    return conn;
  }

  async function memoryWith(clients: number): Promise<{ heapUsed: number; rss: number }> {
    for (let attempt = 0; attempt < 50; attempt++) {
      const { size } = await (await fetch(`${server.url}/memory`)).json();
      if (size === clients) return await (await fetch(`${server.url}/memory`)).json();
    }
    throw new Error(`the hub never had ${clients} clients`);
  }

  async function wave(clients: number) {
    const conns: Deno.Conn[] = [];
    while (conns.length < clients) {
      const length = Math.min(BATCH, clients - conns.length);
      conns.push(...await Promise.all(Array.from({ length }, connect)));
    }
    await (await fetch(`${server.url}/publish`, { method: "POST" })).text();
    await Promise.all(conns.map((conn) => readUntil(conn, "data: hello\n\n")));
    const open = await memoryWith(clients);
    for (const conn of conns) conn.close();
    return { open, left: await memoryWith(0) };
  }

  const baseline = (await wave(BATCH)).left;
  const sizes = ({ heapUsed, rss }: typeof baseline) =>
    [heapUsed, rss].map((bytes) => (bytes / 2 ** 20).toFixed(1));
  const rows = [
    [name, "Heap (MiB)", "Resident (MiB)", "Heap a client (KiB)", "Resident a client (KiB)"],
    ["Baseline", ...sizes(baseline), "", ""],
  ];
  for (let i = 1; i <= WAVES; i++) {
    const { open, left } = await wave(CLIENTS);
    const each = [open.heapUsed - baseline.heapUsed, open.rss - baseline.rss]
      .map((bytes) => (bytes / CLIENTS / 1024).toFixed(1));
    rows.push([`Wave ${i}: ${CLIENTS.toLocaleString("en")} open`, ...sizes(open), ...each]);
    rows.push([`Wave ${i}: all have left`, ...sizes(left), "", ""]);
  }
  printTable(rows);
}

// Both processes end by themselves, whatever becomes of the other.
setTimeout(() => assert.fail("not finished after 3 minutes"), 180_000).unref();
if (Deno.args[0] in SERVERS) console.log(SERVERS[Deno.args[0]]());
else for (const name of Object.keys(SERVERS)) await runClients(name);
