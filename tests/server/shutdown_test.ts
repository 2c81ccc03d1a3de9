import assert from "node:assert/strict";
import { once } from "node:events";
import { connect } from "node:http2";
import { Router, text, TimeoutError } from "../../mod.ts";
import { denoBefore } from "../support/deno_version.ts";
import { readText } from "../support/files.ts";
import { assertPortFree } from "../support/ports.ts";
import { spawnProgram, spawnScript } from "../support/process.ts";
import { testBoth, tls, upload } from "../support/protocols.ts";
import { connectRaw, connectSocket, rawRequest } from "../support/raw_client.ts";
import { isOn, isWindows } from "../support/runtime.ts";
import { SERVE } from "../support/serve.ts";
import { start } from "../support/server.ts";
import { sleep, until } from "../support/wait.ts";
import { withoutFieldsWarning } from "./fields_warning.ts";
import { test } from "../support/test.ts";

const never = () => new Promise<never>(() => {});
const signalTest = (name: string, fn: () => Promise<void>) => test({ name, fn, ignore: isWindows });

testBoth("200 slow requests and a half-sent upload finish, and new ones get 503", async (start) => {
  const gate = Promise.withResolvers<void>();
  const stop = new AbortController();
  let arrived = 0;
  const router = new Router()
    .get("/slow/:n", async (_request, ctx) => {
      arrived++;
      await gate.promise;
      return text(`${ctx.params.n} ${ctx.closing.aborted} ${ctx.signal.aborted}`);
    })
    .post("/echo", async (request) => (arrived++, text(await request.text())));
  await using server = await start(router, { signal: stop.signal });
  const body = upload("first half, ");
  const echoed = server.fetch("/echo", body.init).then((response) => response.text());
  await until(() => arrived === 1);
  // One HTTP/2 connection holds at most 200 streams, so half of these go through a second.
  using spare = server.newClient();
  const slow = Array.from(
    { length: 200 },
    (_, n) =>
      (n % 2 ? spare.fetch(`${server.url}/slow/${n}`) : server.fetch(`/slow/${n}`)).then((
        response,
      ) => response.text()),
  );
  await until(() => arrived === 201);

  stop.abort();
  const refused = await server.fetch("/slow/late");
  assert.deepEqual(await refused.json(), { errors: "the server is shutting down", status: 503 });
  gate.resolve();
  assert.deepEqual(await Promise.all(slow), slow.map((_, n) => `${n} true false`));
  body.finish("second half");
  assert.equal(await echoed, "first half, second half");
  await server.finished;
});

testBoth("a 16 MiB response arrives whole, as bytes and as a stream", async (start) => {
  const bytes = new Uint8Array(16 << 20).fill(7);
  const stream = () => ReadableStream.from(Array(256).fill(bytes.subarray(0, 65536)));
  for (const body of [() => bytes, stream]) {
    await using server = await start(() => new Response(body()));
    const response = await server.fetch("/");
    const stopped = server.shutdown();
    await sleep(50);
    assert.equal((await response.bytes()).length, bytes.length);
    await stopped;
  }
});

// The client is Deno's copy of `node:http2`, which could not do this before. stop_test.ts uses Node's.
const http2Test = denoBefore("2.7.5") ? test.ignore : test;

http2Test("a large answer made during the stop reaches a client that echoes GOAWAY", async () => {
  const size = 4 << 20;
  await using server = await start(async () => {
    server.shutdown();
    await sleep(1);
    return new Response(new Uint8Array(size));
  }, isOn("Deno.serve") ? {} : tls);
  const client = connect(server.url, { ca: readText(tls.certFile) });
  const stream = client.request({ ":path": "/" });
  let received = 0;
  stream.on("data", (chunk) => received += chunk.length).pause();
  const closed = once(stream, "close");
  await once(stream, "response");
  await sleep(50);
  stream.resume();
  await closed;
  await new Promise<void>((resolve) => client.destroyed ? resolve() : client.on("close", resolve));
  assert.equal(received, size);
  await server.finished;
});

testBoth("what never ends is cut at the deadline, and finished says how much", async (start) => {
  const signals = [];
  const router = new Router()
    .get("/stuck", (_request, ctx) => (signals.push(ctx.signal), never()))
    .get("/stream", (_request, ctx) => {
      ctx.waitUntil(never());
      signals.push(ctx.signal);
      // Over HTTP/2, Bun sends the headers only with the first chunk.
      return new Response(ReadableStream.from([new Uint8Array(1), never()]));
    });
  await using server = await start(router, { shutdownTimeout: 50 });
  const stream = await server.fetch("/stream");
  const cut = Promise.all([assert.rejects(server.fetch("/stuck")), assert.rejects(stream.text())]);
  await until(() => signals.length === 2);
  await assert.rejects(server.shutdown(), (error) => {
    assert.match(error.message, /cut 1 request\(s\), 1 stream\(s\) and 1 background task\(s\)/);
    return error instanceof TimeoutError;
  });
  await cut;
  assert.deepEqual(signals.map(({ aborted }) => aborted), [true, true]);
});

// An older Deno waits for a connection that has sent no whole request.
const waitsForSilence = denoBefore("2.6.7");

test("a silent connection cannot hold a stop past its deadline", async () => {
  const server = await start(() => text(""), { shutdownTimeout: waitsForSilence ? 100 : 30_000 });
  await using _silent = await connectRaw(server.port);
  // Connections are accepted in their order, so this shows that the server has the first.
  await rawRequest(server.port, "GET /");
  const error = await server.shutdown().catch((error) => error);
  assert.equal(error instanceof TimeoutError, waitsForSilence);
});

const idleTest = waitsForSilence ? test.ignore : test;

idleTest("idle connections do not delay a stop, which frees the port", async () => {
  const server = await start(() => text(""), { shutdownTimeout: 0 });
  await using silent = await connectRaw(server.port);
  await using halfway = await connectRaw(server.port);
  await halfway.send("GET / HT");
  assert.equal(server.shutdown(), server.shutdown());
  await server.finished;
  // Bun leaves a connection with the system until its first byte, and so has none to close.
  if (!isOn("bun")) await until(() => silent.ended);
  await assertPortFree(server.port);
});

test("a signal that is already aborted stops the server at once", async () => {
  const server = await start(() => text(""), { signal: AbortSignal.abort() });
  await server.finished;
  await assertPortFree(server.port);
});

signalTest("SIGTERM and SIGINT make the example exit 0, with nothing left running", async () => {
  for (const signal of ["SIGTERM", "SIGINT"] as const) {
    await using hello = spawnScript(["examples/hello.ts", "0"], {
      permissions: ["--allow-net=127.0.0.1"],
    });
    const response = await fetch(`${await hello.url()}/hello/Ada`);
    assert.deepEqual(await response.json(), { data: { greeting: "Hello, Ada!" }, status: 200 });
    hello.kill(signal);
    assert.equal((await hello.exited).code, 0);
    assert.equal(withoutFieldsWarning(hello.output.stderr), "");
  }
});

const stubborn = (handler: string, shutdownTimeout: number) =>
  spawnProgram(`
    import { serve } from "${SERVE}";
    const options = { port: 0, handleSignals: true, shutdownTimeout: ${shutdownTimeout} };
    const server = serve(() => (console.log("arrived"), ${handler}), options);
    await server.finished.catch((error) => console.log(error.message));
  `);

async function requestAndStopReading(program: ReturnType<typeof stubborn>) {
  const port = Number(new URL(await program.url()).port);
  const conn = await connectSocket(port);
  conn.write("GET / HTTP/1.1\r\nHost: a\r\n\r\n");
  await until(() => program.output.stdout.includes("arrived"));
  program.kill("SIGTERM");
  return conn;
}

signalTest("after a cut the process ends by itself", async () => {
  await using program = stubborn("new Promise(() => {})", 50);
  using _conn = await requestAndStopReading(program);
  assert.equal((await program.exited).code, 0);
  assert.match(program.output.stdout, /cut 1 request/);
});

signalTest("a second signal stops at once", async () => {
  await using program = stubborn("new Response(new ReadableStream())", 0);
  using _conn = await requestAndStopReading(program);
  await until(() => program.output.stdout.includes("shutting down"));
  program.kill("SIGTERM");
  assert.equal((await program.exited).code, 143);
});

signalTest("a client that never reads its response cannot keep the process alive", async () => {
  await using program = stubborn("new Response(new Uint8Array(64 << 20))", 50);
  using _conn = await requestAndStopReading(program);
  // Elsewhere that connection can be cut, so the process ends by itself.
  assert.equal((await program.exited).code, isOn("Deno.serve") ? 1 : 0);
  assert.match(program.output.stdout, /a client has not read its response/);
});

signalTest("if that client leaves after the deadline, the process ends by itself", async () => {
  await using program = stubborn("new Response(new Uint8Array(64 << 20))", 50);
  const conn = await requestAndStopReading(program);
  await until(() => program.output.stdout.includes("a client has not read its response"));
  conn.destroy();
  assert.equal((await program.exited).code, 0);
});
