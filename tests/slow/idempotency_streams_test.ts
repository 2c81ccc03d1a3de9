// Runs in real processes: a page that is reloaded, an instance that stops, and one that is killed.
import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { build, stop } from "esbuild";
import { createClient as createRedis } from "redis";
import { createClient } from "../../client/mod.ts";
import { OutcomeUnknownError } from "../../contract/mod.ts";
import { Router } from "../../mod.ts";
import { contract, QUESTION, wordsOf } from "../idempotency/support.ts";
import { browserTest } from "../support/browser.ts";
import { ROOT, spawnScript } from "../support/process.ts";
import { findProgram } from "../support/programs.ts";
import { redisTest } from "../support/redis.ts";
import { spawnServer } from "../support/redis_server.ts";
import { start } from "../support/server.ts";
import { until } from "../support/wait.ts";

const KEY = { idempotencyKey: "k" };
const WORDS = Array.from({ length: 40 }, (_, index) => `w${index + 1}`);

const instance = (redis) => spawnScript(["tests/idempotency/instance.ts", redis.directUrl, "3000"]);
const clientOf = async (process) =>
  createClient(contract, { baseUrl: await process.url(), reconnect: false });

async function bundle() {
  const { outputFiles: [{ text }] } = await build({
    entryPoints: ["tests/idempotency/page.ts"],
    absWorkingDir: ROOT,
    alias: { zod: fileURLToPath(import.meta.resolve("zod")) },
    bundle: true,
    format: "esm",
    write: false,
  }).finally(stop);
  return text;
}

browserTest(
  "a page that is reloaded in the middle of an answer shows each word once",
  { ignore: !findProgram(["redis-server"]) },
  async (browser) => {
    const server = await spawnServer("redis-server");
    const redis = { directUrl: `redis://127.0.0.1:${server.port}` };
    const ledger = createRedis({ url: redis.directUrl }).on("error", () => {});
    await using _redis = {
      [Symbol.asyncDispose]: () => (ledger.destroy(), server.stop()),
    };
    await ledger.connect();
    await using first = instance(redis);
    await using second = instance(redis);
    const [urls, script] = [[await first.url(), await second.url()], await bundle()];
    let loads = 0;
    // Each load of the page talks to the other instance.
    const html = () =>
      `<body data-api="${urls[loads++ % 2]}"><p></p><script type="module" src="/page.js"></script>`;
    await using site = await start(
      new Router()
        .get("/", () => new Response(html(), { headers: { "content-type": "text/html" } }))
        .get(
          "/page.js",
          () => new Response(script, { headers: { "content-type": "text/javascript" } }),
        ),
    );
    const page = await browser.newPage();
    const shown = async () => (await page.locator("p").textContent()).trim().split(" ");

    await page.goto(site.url);
    for (const count of [10, 25, 40]) {
      await ledger.set("allowed", String(count));
      await until(async () => (await shown()).at(-1) === `w${count}`);
      assert.deepEqual(await shown(), WORDS.slice(0, count));
      await page.reload();
    }
    await until(async () => await page.title() === "done");
    assert.deepEqual([await shown(), await ledger.hGet("runs", "ask")], [WORDS, "1"]);

    // Across origins too, a kept failure keeps its class, and a run can be cancelled.
    assert.deepEqual(await page.evaluate("Promise.all([pay(7), pay(-2)])"), [
      { number: 7 },
      "DATABASE",
    ]);
    await ledger.set("allowed", "1");
    await page.evaluate("sessionStorage.clear()");
    await page.reload();
    await until(async () => (await shown())[0] === "w1");
    await page.reload();
    await until(async () => (await shown())[0] === "w1");
    await page.evaluate("cancel()");
    await until(async () => await ledger.get("stopped") === "the run was cancelled");
  },
);

redisTest("an instance that is told to stop finishes its run, and then exits", async (redis) => {
  const ledger = await redis.connect();
  await using first = instance(redis);
  await using second = instance(redis);
  await ledger.set("allowed", "1");
  const answer = (await clientOf(first)).ask(QUESTION, KEY);
  await answer.next();
  await answer.return();
  first.kill("SIGTERM");
  const url = await first.url();
  await until(() =>
    fetch(url).then(async (each) => (await each.text(), each.status === 503), () => true)
  );
  await ledger.set("allowed", "40");
  assert.deepEqual(await wordsOf((await clientOf(second)).ask(QUESTION, KEY)), { words: WORDS });
  assert.equal((await first.exited).code, 0, first.output.stderr);
  assert.equal(await ledger.hGet("runs", "ask"), "1");
});

redisTest(
  "the readers of a run whose instance is killed get its words, and an error",
  async (redis) => {
    const ledger = await redis.connect();
    await using first = instance(redis);
    await using second = instance(redis);
    await ledger.set("allowed", "2");
    const urls = [await first.url(), await second.url()];
    // Its first connection goes to the instance that will die.
    const fetchNext = async (request) =>
      fetch(`${urls.length > 1 ? urls.shift() : urls[0]}/answers`, {
        method: "POST",
        headers: request.headers,
        body: await request.text(),
      });
    const answer = createClient(contract, { fetch: fetchNext }).ask(QUESTION, KEY);
    assert.deepEqual([(await answer.next()).value.data, (await answer.next()).value.data], [
      "w1",
      "w2",
    ]);
    first.kill("SIGKILL");
    const [rest, all] = [
      await wordsOf(answer),
      await wordsOf((await clientOf(second)).ask(QUESTION, KEY)),
    ];
    assert.deepEqual([rest.words, all.words], [[], ["w1", "w2"]]);
    assert.ok(
      rest.error instanceof OutcomeUnknownError && all.error instanceof OutcomeUnknownError,
    );
    assert.equal(await ledger.hGet("runs", "ask"), "1");
  },
);
