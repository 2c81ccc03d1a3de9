import assert from "node:assert/strict";
import { apiDocs, implement, openApi } from "../../api/mod.ts";
import { endpoint } from "../../contract/mod.ts";
import { browserTest } from "../support/browser.ts";
import { start } from "../support/server.ts";
import { test } from "../support/test.ts";
import { service } from "./support.ts";

const INFO = { title: "Shop", version: "1" };

test("the document shows the key and the errors wherever the middleware acts", () => {
  const { router, group } = service({});
  const notes = { add: endpoint("POST /notes"), list: endpoint("GET /notes") };
  implement(group, notes, { add() {}, list() {} });
  implement(router, { open: endpoint("POST /open") }, { open() {} });
  const { paths } = openApi(router, INFO);
  const headersOf = ({ parameters = [] }) =>
    parameters.map(({ name, required }) => `${name} ${required}`);

  const pay = paths["/payments"].post;
  assert.deepEqual(headersOf(pay), ["Idempotency-Key true"]);
  assert.deepEqual(Object.keys(pay.responses), [
    "201",
    "400",
    "409",
    "413",
    "415",
    "422",
    "500",
    "503",
  ]);
  assert.match(pay.responses[500].description, /IDEMPOTENCY_OUTCOME_UNKNOWN/);
  assert.ok(
    pay.responses[201].headers["Idempotent-Replayed"] && pay.responses[409].headers["Retry-After"],
  );

  const ask = paths["/answers"].post;
  assert.deepEqual(headersOf(ask), [
    "Last-Event-ID false",
    "Idempotency-Key true",
    "Idempotency-Cancel false",
  ]);
  assert.ok(ask.responses[204] && ask.responses[410]);
  assert.deepEqual(headersOf(paths["/notes"].post), ["Idempotency-Key false"]);
  for (const other of [paths["/notes"].get, paths["/open"].post]) {
    assert.deepEqual([headersOf(other), other.responses[409]], [[], undefined]);
  }
});

browserTest(
  "the docs page sends a new key each time, or the one that is typed",
  async (browser) => {
    let runs = 0;
    const { router } = service({ pay: () => ({ number: ++runs }) });
    router.get("/docs", apiDocs(router, INFO));
    await using server = await start(router);
    const page = await browser.newPage();
    await page.goto(new URL("/docs#pay", server.url).href);
    const card = page.locator("#pay");
    await card.getByLabel("Body").fill('{"amount":5}');
    async function send(expected) {
      await card.getByRole("button", { name: "Send" }).click();
      await card.locator("output", { hasText: expected }).waitFor();
      return /Idempotency-Key: (\S+)/.exec(await card.locator("output").innerText())[1];
    }
    const key = await send('"number": 1');
    assert.notEqual(await send('"number": 2'), key);
    await card.getByLabel("Idempotency-Key").fill(key);
    await send(/"number": 1[^]*idempotent-replayed: true/);
    assert.equal(runs, 2);
  },
);
