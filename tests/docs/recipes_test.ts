import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { tempFolder } from "../support/files.ts";
import { freePort } from "../support/ports.ts";
import { scriptCommand, spawn } from "../support/process.ts";
import { connectRaw, connectSocket, rawRequest } from "../support/raw_client.ts";
import { recipe, statusOf } from "../support/recipes.ts";
import { isOn, isWindows, onlyOn } from "../support/runtime.ts";
import { start } from "../support/server.ts";
import { until } from "../support/wait.ts";
import { test } from "../support/test.ts";

/** Windows has no SIGTERM. */
const ignore = isWindows;

test(
  "the recipe for testing passes its own tests",
  onlyOn("deno", "the recipe is for deno test"),
  async () => {
    using testing = recipe("Testing", "prices_test.ts");
    // `deno task check` checks the types.
    await using run = testing.run(testing.command().args.toSpliced(2, 0, "--no-check"));
    assert.equal((await run.exited).code, 0, run.output.stdout + run.output.stderr);
    assert.match(run.output.stdout, /3 passed \| 0 failed/);
  },
);

test(
  "the recipe for testing passes under node --test and bun test",
  onlyOn(["node24", "bun"], "the recipe names these two beside deno test"),
  async () => {
    using testing = recipe("Testing");
    using folder = tempFolder();
    const file = join(folder.path, "prices_test.mts");
    writeFileSync(file, testing.block("ts"));
    const [program, ...args] = scriptCommand(file);
    const flags = isOn("bun") ? ["test"] : ["--test", "--test-reporter=spec"];
    // Without this runner's variables, which would make it report as a part of this run.
    await using run = spawn([program, ...flags, ...args], { clearEnv: true });
    const { code } = await run.exited;
    const output = run.output.stdout + run.output.stderr;
    assert.equal(code, 0, output);
    assert.match(output, /pass 3|3 pass/);
  },
);

test("the recipe for WebSockets", { ignore }, async (t) => {
  using chat = recipe("WebSockets");
  await using service = chat.serveRouter();
  const url = await service.url();
  const port = Number(new URL(url).port);
  const handshake = [
    `Host: 127.0.0.1:${port}`,
    "Connection: Upgrade",
    "Upgrade: websocket",
    "Sec-WebSocket-Version: 13",
    `Sec-WebSocket-Key: ${btoa("sixteen bytes ok")}`,
  ];

  async function join(room: string) {
    const socket = new WebSocket(`${url.replace("http", "ws")}/rooms/${room}`);
    const received: string[] = [];
    socket.onmessage = ({ data }) => received.push(data);
    const closed = new Promise((resolve) => socket.onclose = ({ code }) => resolve(code));
    await once(socket, "open");
    async function say(text: string) {
      socket.send(text);
      await once(socket, "message");
    }
    return { socket, received, closed, say };
  }
  const [ada, bob, eve] = [await join("tea"), await join("tea"), await join("coffee")];

  await t.step("a message reaches its room, and no other", async () => {
    await bob.say("here");
    await until(() => ada.received.includes("here"));
    await eve.say("alone");
    assert.deepEqual([ada.received, eve.received], [["here"], ["alone"]]);
  });

  await t.step("a plain request and another site's page are refused", async () => {
    assert.equal(await statusOf(`${url}/rooms/tea`), 400);
    await using client = await connectRaw(port);
    const head = ["GET /rooms/tea HTTP/1.1", ...handshake, "Origin: https://other.example"];
    await client.send(`${head.join("\r\n")}\r\n\r\n`);
    assert.match((await client.response()).head, /^HTTP\/1.1 403/);
  });

  await t.step("a message that is too long closes its sender's socket", async () => {
    bob.socket.send("x".repeat(4097));
    assert.equal(await bob.closed, 1008);
  });

  await t.step("a client that does not read is dropped, and the room goes on", async () => {
    using slow = await connectSocket(port);
    const head = ["GET /rooms/coffee HTTP/1.1", ...handshake];
    slow.write(`${head.join("\r\n")}\r\n\r\n`);
    await once(slow, "readable");
    // 24 MiB, which is more than the system's buffers take.
    for (let round = 0; round < 32; round++) {
      eve.received.length = 0;
      for (let i = 0; i < 64; i++) eve.socket.send("€".repeat(4096));
      await until(() => eve.received.length === 64);
    }
    let tail = "";
    for await (const bytes of slow) {
      tail = tail.slice(-32) + new TextDecoder().decode(bytes.subarray(-32));
      if (tail.endsWith("you read too slowly")) break;
    }
    assert.match(tail, /you read too slowly$/);
  });

  await t.step("a stop closes the others with 1001", async () => {
    service.kill("SIGTERM");
    assert.deepEqual([await ada.closed, await eve.closed], [1001, 1001]);
    assert.equal((await service.exited).code, 0, service.output.stderr);
  });
});

test("the recipe for webhooks takes only what was signed, byte for byte", async () => {
  using webhooks = recipe("Webhooks");
  await using service = webhooks.serveRouter({ WEBHOOK_SECRET: "shared" });
  const url = `${await service.url()}/webhooks/push`;
  const sign = (body: string, secret = "shared") =>
    `sha256=${createHmac("sha256", secret).update(body).digest("hex")}`;
  const deliver = (body: string, signature?: string) =>
    statusOf(url, {
      method: "POST",
      headers: {
        "content-type": "application/json",
        ...signature && { "x-hub-signature-256": signature },
      },
      body,
    });

  const body = '{ "ref":  "refs/heads/café" }\n';
  assert.equal(await deliver(body), 401);
  assert.equal(await deliver(body, "sha256=zz"), 401);
  assert.equal(await deliver(body, sign(body, "another")), 401);
  assert.equal(await deliver(body.trim(), sign(body)), 401);
  assert.equal(await deliver("{}", sign("{}")), 422);
  assert.equal(await deliver(body, sign(body)), 204);
  await until(() => service.output.stdout.includes('"ref":"refs/heads/café"'));
});

test("the recipe for metrics sends a collector one series for a route", {
  ignore,
  ...onlyOn("deno", "the recipe uses Deno's own OpenTelemetry"),
}, async () => {
  const received = new Map();
  await using collector = await start(async (request) => {
    received.set(new URL(request.url).pathname, await request.json());
    return Response.json({});
  });
  using metrics = recipe("Request metrics by route");
  const { args, env } = metrics.command();
  assert.ok(env.OTEL_EXPORTER_OTLP_ENDPOINT);
  await using service = metrics.run(args, {
    ...env,
    OTEL_EXPORTER_OTLP_ENDPOINT: collector.url,
    OTEL_EXPORTER_OTLP_PROTOCOL: "http/json",
  });
  const url = await service.url();
  for (const path of ["/items/1", "/items/2", "/nowhere"]) await statusOf(url + path);
  service.kill("SIGTERM");
  assert.equal((await service.exited).code, 0, service.output.stderr);

  assert.deepEqual([...received.keys()].sort(), ["/v1/logs", "/v1/metrics", "/v1/traces"]);
  const [{ resource, scopeMetrics }] = received.get("/v1/metrics").resourceMetrics;
  const attribute = ({ attributes }, name) =>
    Object.values(attributes.find(({ key }) => key === name)?.value ?? {})[0]?.toString();
  const metric = (name) => scopeMetrics.flatMap((s) => s.metrics).find((m) => m.name === name);
  const series = metric("http.server.request.duration").histogram.dataPoints.map((point) => [
    ...["http.response.status_code", "http.request.method", "http.route"]
      .map((name) => attribute(point, name)),
    Number(point.count),
  ]);
  assert.deepEqual(series.sort(), [["200", "GET", "/items/:id", 2], ["404", "GET", undefined, 1]]);
  assert.equal(metric("shop.item.views").sum.dataPoints[0].asDouble, 2);
  assert.equal(attribute(resource, "service.name"), "shop");
});

test("the recipe for every core answers from several copies", {
  // Only Linux spreads the connections to one port over its listeners.
  ignore: process.platform !== "linux",
  ...onlyOn("deno", "the recipe uses deno serve"),
}, async () => {
  using cores = recipe("Every core of a machine");
  // Each copy binds the port for itself, so it cannot be 0.
  const port = await freePort();
  const { args } = cores.command();
  assert.equal(args[args.indexOf("--host") + 1], "127.0.0.1");
  args[args.indexOf("--port") + 1] = String(port);
  await using service = cores.run(args, { DENO_JOBS: "3" });
  assert.equal(await service.url(), `http://127.0.0.1:${port}`);
  const copies = new Set();
  await until(async () => {
    const answer = await rawRequest(port, "GET /");
    return copies.add(/"copy":"(.{36})"/.exec(answer.body)![1]).size === 3;
  });
});
