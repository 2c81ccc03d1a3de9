import assert from "node:assert/strict";
import { json, Router } from "@sluice/http";
import { session } from "@sluice/http/auth";
import { z } from "zod";
import { captureLogs } from "../support/logs.ts";
import { test } from "../support/test.ts";
import { SECRET, Visitor } from "./support.ts";

/** Has a visitor with an empty cart call `act` twice. */
async function shopWith(act, schema?) {
  const { logger, lines } = captureLogs();
  const app = new Router({ logger }).use(session({ secrets: SECRET, schema }))
    .post("/start", (_request, { state }) => json(state.session.start({ cart: [] })))
    .post("/act", (_request, { state }) => json(void act(state.session)))
    .get("/me", (_request, { state }) => json(state.session.data?.cart ?? null));
  const visitor = new Visitor(app);
  for (const path of ["/start", "/act", "/act"]) {
    assert.equal((await visitor.post(path)).status, 200);
  }
  return { cart: await visitor.read(), lines };
}

test("a change of session.data without update is logged, once for its route", async () => {
  for (
    const act of [
      (session) => session.data.cart.push("tea"),
      (session) => delete session.data.cart,
      (session) => (session.update(session.data), session.data.cart.push("tea")),
    ]
  ) {
    const { cart, lines } = await shopWith(act);
    assert.deepEqual([cart, lines.map((line) => line.level)], [[], ["warn"]]);
    assert.match(JSON.stringify(lines), /session\.update/);
  }
});

test("a change that is saved or ended, and a mere read, log nothing", async () => {
  const withBigint = z.object({ cart: z.array(z.string()) }).transform((data) => ({
    ...data,
    n: 1n,
  }));
  for (
    const [act, cart, schema] of [
      [(session) => (session.data.cart.push("tea"), session.update(session.data)), ["tea", "tea"]],
      [(session) => (session.data.cart.push("tea"), session.start(session.data)), ["tea", "tea"]],
      [(session) => (session.data?.cart.push("tea"), session.end()), null],
      [(session) => session.data, []],
      [(session) => session.data, [], withBigint],
    ]
  ) assert.deepEqual(await shopWith(act, schema), { cart, lines: [] });
});
