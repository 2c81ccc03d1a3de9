import assert from "node:assert/strict";
import { attempt, createClient } from "../../client/mod.ts";
import config from "../../deno.json" with { type: "json" };
import { reading, writing } from "../../examples/board/contract.ts";
import { browserTest } from "../support/browser.ts";
import { spawnDeno, spawnScript } from "../support/process.ts";
import { redisTest } from "../support/redis.ts";
import { startRelay } from "../support/relay.ts";
import { isOn } from "../support/runtime.ts";
import { until } from "../support/wait.ts";
import { test } from "../support/test.ts";

/** Runs the very command of `deno task start`, permissions and all; or elsewhere its script. */
async function startBoard(env: Record<string, string> = {}) {
  const args = config.tasks.start.replaceAll("'", "").split(" ").slice(1);
  env = { SERVER_PORT: "0", REDIS_URL: "", ...env };
  const board = isOn("deno") ? spawnDeno(args, env) : spawnScript([args.at(-1)], { env });
  const url = await board.url();
  async function api(method: string, path = "", body?: unknown, headers = {}) {
    const response = await fetch(`${url}/api/messages${path}`, {
      method,
      headers: { "content-type": "application/json", ...headers },
      body: JSON.stringify(body),
    });
    return { status: response.status, ...JSON.parse(await response.text() || "{}") };
  }
  const post = (text: string) => api("POST", "", { author: "tester", text });
  return { ...board, url, api, post };
}

test("the board creates, lists, reads and deletes messages, and stops cleanly", async () => {
  await using board = await startBoard();
  assert.match(board.url, /^http:\/\/127\.0\.0\.1:/);
  const first = await board.post(" one ");
  const second = await board.post("two");
  assert.deepEqual([first.status, first.data.text], [201, "one"]);
  assert.deepEqual((await board.api("GET")).data, [second.data, first.data]);
  const path = `/${first.data.id}`;
  assert.deepEqual((await board.api("GET", path)).data, first.data);
  assert.equal((await board.api("DELETE", path)).status, 204);
  assert.deepEqual(await board.api("GET", path), {
    errors: "no such message",
    status: 404,
    code: "NOT_FOUND",
  });

  const events = await fetch(`${board.url}/api/events`);
  board.kill("SIGTERM");
  await events.text();
  assert.deepEqual([(await board.exited).code, board.output.stderr], [0, ""]);
});

test("the board refuses bad input, other sites and too many writes", async () => {
  await using board = await startBoard({ BOARD_WRITES_PER_MINUTE: "2" });
  assert.deepEqual(await board.post(" "), {
    errors: [{ field: "text", message: "a message is needed" }],
    status: 422,
    code: "VALIDATION",
  });
  assert.equal((await board.api("POST", "", {}, { "sec-fetch-site": "cross-site" })).status, 403);
  assert.deepEqual([(await board.post("a")).status, (await board.post("b")).status], [201, 429]);
  assert.equal((await board.api("GET")).status, 200);
});

test("a client of the board's contract posts, follows and deletes", async () => {
  await using board = await startBoard();
  const client = createClient({ ...reading, ...writing }, { baseUrl: `${board.url}/api` });
  const events = client.watch();
  await events.open();

  let location;
  const message = await client.post({ body: { author: "Ada", text: "hello" } }, {
    onResponse: ({ headers }) => location = headers.get("location"),
  });
  assert.equal(location, `/api/messages/${message.id}`);
  const params = { id: message.id };
  await client.remove({ params });
  assert.equal((await attempt(client.remove({ params }))).error.code, "NOT_FOUND");
  const tooLarge = client.post({ body: { author: "Ada", text: "x".repeat(16 * 1024) } });
  assert.equal((await attempt(tooLarge)).error.status, 413);

  const seen = [];
  for await (const { event, data } of events) if (seen.push([event, data]) === 2) break;
  assert.deepEqual(seen, [["posted", message], ["deleted", params]]);
});

browserTest("the board links to its docs, where one can post a message", async (browser) => {
  await using board = await startBoard();
  const { paths } = await (await fetch(`${board.url}/openapi.json`)).json();
  assert.deepEqual(Object.keys(paths).sort(), [
    "/api/events",
    "/api/messages",
    "/api/messages/{id}",
  ]);
  const { get, post } = paths["/api/messages"];
  assert.deepEqual(["429" in get.responses, "429" in post.responses], [false, true]);

  const page = await browser.newPage();
  await page.goto(board.url);
  await page.click("text=API docs");
  const card = page.locator("#post");
  await card.locator("summary").click();
  await card.locator("textarea").fill('{ "author": "Ada", "text": "from the docs" }');
  await card.getByRole("button", { name: "Send" }).click();
  await card.locator("output", { hasText: "201 Created" }).waitFor();
  assert.equal((await board.api("GET")).data[0].text, "from the docs");
});

test("the board names a bad setting and does not start", async () => {
  await assert.rejects(startBoard({ SERVER_PORT: "80a" }), /80a.*SERVER_PORT|SERVER_PORT.*80a/s);
});

redisTest("two boards with one Redis share their messages and events", async (redis) => {
  await using a = await startBoard({ REDIS_URL: redis.url });
  await using b = await startBoard({ REDIS_URL: redis.url });
  const events = (await fetch(`${b.url}/api/events`)).body.pipeThrough(new TextDecoderStream());
  let received = "";
  const piping = events.pipeTo(new WritableStream({ write: (text) => void (received += text) }));
  await until(() => received.includes("id:"));
  const { data } = await a.post("from a");
  await until(() => received.includes("from a"));
  assert.deepEqual((await b.api("GET")).data, [data]);
  b.kill("SIGTERM");
  await piping;
  assert.deepEqual([(await b.exited).code, b.output.stderr], [0, ""]);
});

browserTest("the page is live across tabs, keeps text as text, and catches up", async (browser) => {
  await using board = await startBoard();
  await using relay = await startRelay(() => Number(new URL(board.url).port));
  const [writer, reader] = [await browser.newPage(), await browser.newPage()];
  const complaints = [];
  writer.on("console", (line) => complaints.push(line.text()));
  writer.on("pageerror", (error) => complaints.push(error));
  const shows = (...texts: string[]) =>
    until(async () => `${await reader.locator("li p").allTextContents()}` === `${texts}`);
  const inState = (state: string) => reader.waitForSelector(`#connection[data-state=${state}]`);

  await board.post("before");
  await writer.goto(board.url);
  await reader.goto(`http://127.0.0.1:${relay.port}`);
  await inState("live");
  await shows("before");

  const markup = "<script>document.title='hacked'</script><img src=x>";
  await writer.fill("[name=author]", "<b>tester</b>");
  await writer.fill("[name=text]", markup);
  await writer.click("text=Post");
  await shows(markup, "before");
  assert.equal(await reader.locator("li script, li img, li b").count(), 0);

  relay.cut();
  await inState("reconnecting");
  await board.post("while away");
  await writer.locator("li", { hasText: "before" }).getByRole("button").click();
  await until(async () => (await board.api("GET")).data.length === 2);
  relay.restore();
  await inState("live");
  await shows("while away", markup);
  assert.deepEqual(complaints, []);
});
