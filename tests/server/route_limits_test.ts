import assert from "node:assert/strict";
import { once } from "node:events";
import { statSync, writeFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { bodyLimit, readJson, Router, text, timeout } from "../../mod.ts";
import { denoBefore } from "../support/deno_version.ts";
import { tempFolder } from "../support/files.ts";
import { captureLogs } from "../support/logs.ts";
import { testBoth, upload } from "../support/protocols.ts";
import { connectRaw } from "../support/raw_client.ts";
import { isOn } from "../support/runtime.ts";
import { call, start } from "../support/server.ts";
import { sleep, until } from "../support/wait.ts";
import { test } from "../support/test.ts";

const never = () => new Promise<never>(() => {});
const echo = async (request: Request) => text(await request.text());

testBoth(
  "limits.time replaces the server's timeouts and any timeout, for its routes alone",
  async (start) => {
    const { logger } = captureLogs();
    const limits = { time: 60_000 };
    const inner = new Router({ logger }).add({
      method: "POST",
      pattern: "/",
      handlers: [echo],
      limits,
    });
    const router = new Router({ logger }).use(timeout(60)).post("/usual", echo).mount(
      "/inner",
      inner.fetch,
    );
    router.group("/long", { limits }).use(timeout(10)).group("/nested", { limits: { body: 9 } })
      .post("/", echo);
    await using server = await start(router, { readTimeout: 30, writeTimeout: 30 });

    const answers = await Promise.all(["/usual", "/long/nested", "/inner"].map(async (path) => {
      const body = upload("a");
      const response = server.fetch(path, body.init);
      await (path === "/usual" ? response : sleep(200));
      body.finish("b");
      return [(await response).status, await (await response).text()];
    }));
    assert.ok([408, 504].includes(answers[0][0]));
    assert.deepEqual(answers.slice(1), [[200, "ab"], [200, "ab"]]);
  },
);

testBoth("past limits.time a stalled upload is a 408, and a slow handler a 504", async (start) => {
  const router = new Router({ logger: captureLogs().logger });
  router.group("", { limits: { time: 30 } }).post("/", echo).get("/", never);
  await using server = await start(router, { readTimeout: 0, writeTimeout: 0 });
  const body = upload("a");
  assert.equal((await (await server.fetch("/", body.init)).json()).status, 408);
  body.finish();
  assert.deepEqual(await (await server.fetch("/")).json(), {
    errors: "the request was not answered within 30 ms",
    status: 504,
  });
});

test("limits.time holds without serve, in a mounted router too, and fires ctx.signal", async () => {
  const { logger, lines } = captureLogs();
  let signal;
  const inner = new Router({ logger });
  inner.group("", { limits: { time: 10 } }).get(
    "/",
    (_request, ctx) => (signal = ctx.signal, never()),
  );
  const hanging = new Router({ logger }).use((_request, _ctx, next) => next().then(never));
  for (
    const router of [
      inner,
      new Router({ logger }).mount("/", inner.fetch),
      hanging.mount("/", inner.fetch),
    ]
  ) {
    assert.equal((await call(router, "/")).status, 504);
    assert.deepEqual([signal.reason.name, lines.splice(0).length], ["TimeoutError", 1]);
  }
});

test("limits.body replaces bodyLimit and the readers' default, upwards and downwards", async () => {
  const count = async (request: Request) => text(`${(await readJson(request)).length}`);
  const router = new Router().use(bodyLimit(100));
  router.group("/large", { limits: { body: 3 << 20 } }).post("/", count)
    .mount("/inner", new Router().use(bodyLimit(5)).post("/", count).fetch);
  const bare = new Router();
  bare.group("/small", { limits: { body: 10 } }).post("/", echo);
  for (const isStreamed of [false, true]) {
    const post = async (app, path: string, size: number) => {
      const json = JSON.stringify("x".repeat(size - 2));
      const body = isStreamed ? new Response(json).body : json;
      const headers = {
        "content-type": "application/json",
        ...!isStreamed && { "content-length": `${size}` },
      };
      return (await call(app, path, { method: "POST", headers, body })).status;
    };
    assert.deepEqual([
      await post(router, "/large", 3 << 20),
      await post(router, "/large/inner", 2 << 20),
      await post(router, "/large", (3 << 20) + 1),
      await post(bare, "/small", 10),
      await post(bare, "/small", 11),
    ], [200, 200, 413, 200, 413]);
  }
});

test("limits that cannot work throw at set-up", () => {
  for (const limits of [{ time: 0 }, { body: -1 }, { body: "1mb" }, { timeout: 5 }, 5]) {
    assert.throws(() => new Router().group("/a", { limits }), /limits/);
  }
});

test("an upload that is piped to a file and stalls or is cut is no failure of the server", async () => {
  using folder = tempFolder();
  const path = join(folder.path, "upload");
  const { logger, lines } = captureLogs();
  let outcome;
  const store = (body) => isOn("deno") ? Deno.writeFile(path, body) : writeFile(path, body);
  const save = (request: Request) =>
    store(request.body).then(() => text(outcome = "stored"), (error) => {
      outcome = "failed";
      throw error;
    });
  // Some older Denos leave the pipe waiting for ever after a timeout.
  const mayStick = !denoBefore("2.8.3") && denoBefore("2.9.6");
  const settled = () => mayStick ? sleep(50) : until(() => outcome);
  for (const app of [new Router({ logger }).post("/", save), save]) {
    await using server = await start(app, { readTimeout: 200 });
    for (const ending of ["ends late", "leaves late", "leaves early"]) {
      outcome = undefined;
      writeFileSync(path, "");
      {
        await using client = await connectRaw(server.port);
        await client.send("POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\nhalf");
        await until(() => statSync(path).size === 4 || outcome);
        if (ending !== "leaves early") assert.equal((await client.response()).status, 408);
        if (ending === "ends late") await client.send("-rest").then(settled);
      }
      await settled();
      await sleep(5);
      const errors = [...lines, ...server.lines].filter(({ level }) => level === "error");
      assert.deepEqual([outcome ?? "failed", errors], ["failed", []], ending);
    }
  }
});

test("many deadlines at once each come in their order, and withdrawn ones never", async () => {
  const router = new Router({ logger: captureLogs().logger });
  const expired = [];
  const times = Array.from({ length: 60 }, (_, i) => 1 + (i * 37) % 60);
  for (const ms of times) {
    router.group(`/${ms}`).use(timeout(ms * 5)).get(
      "/",
      (_request, { signal }) =>
        ms % 3 === 0
          ? Promise.resolve(text(""))
          : once(signal, "abort").then(() => void expired.push(ms)).then(never),
    );
  }
  // With the clock held still, the order of the deadlines is that of their lengths.
  const { now } = performance;
  const start = performance.now();
  performance.now = () => start;
  const answers = times.map((ms) => router.fetch(new Request(`http://localhost/${ms}`)));
  performance.now = now;
  const statuses = (await Promise.all(answers)).map(({ status }) => status);
  assert.deepEqual(statuses, times.map((ms) => ms % 3 === 0 ? 200 : 504));
  assert.deepEqual(expired, times.filter((ms) => ms % 3 !== 0).sort((a, b) => a - b));
});
