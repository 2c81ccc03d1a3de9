// `group`, `responses` and `typedHub`.
import assert from "node:assert/strict";
import { z } from "zod";
import { typedHub } from "../../api/mod.ts";
import { endpoint, group } from "../../contract/mod.ts";
import { EventHub, LimitError, NotFoundError } from "../../mod.ts";
import { compilerFor, validDocument } from "../api/open_api_support.ts";
import { call } from "../support/server.ts";
import { test } from "../support/test.ts";
import { LIBRARIES, service, thrownBy } from "./support.ts";

const QuotaError = LimitError.define("GROUP_QUOTA");
const Item = z.object({ name: z.string() });

test("a group's options are defaults, the nearest wins, and errors add up", async () => {
  const plain = endpoint("GET /plain", { response: Item, tags: undefined });
  const outer = {
    envelope: false,
    errors: [QuotaError],
    tags: ["Shop"],
    limits: { body: 5, time: 900 },
  };
  const contract = group(outer, {
    plain,
    own: endpoint("GET /own", { response: Item, envelope: true, tags: [], limits: { body: 7 } }),
    inner: group({ tags: ["Inner"], errors: [NotFoundError, QuotaError] }, {
      fail: endpoint("GET /fail"),
    }),
  });
  const facts = (
    { envelope, tags, errors, limits },
  ) => [envelope, tags, errors, limits.body, limits.time];
  assert.deepEqual([contract.plain, contract.own, contract.inner.fail].map(facts), [
    [false, ["Shop"], [QuotaError], 5, 900],
    [true, [], [QuotaError], 7, 900],
    [false, ["Inner"], [NotFoundError, QuotaError], 5, 900],
  ]);
  assert.deepEqual([plain.envelope, plain.errors], [true, []]);

  const item = () => ({ name: "tea" });
  const { ask, client, router } = service(contract, {
    plain: item,
    own: item,
    inner: { fail: () => Promise.reject(new QuotaError("used up")) },
  });
  assert.deepEqual([await ask("/plain"), await client.plain()], [item(), item()]);
  assert.ok(await thrownBy(client.inner.fail()) instanceof QuotaError);
  const { tags, responses } = (await validDocument(router)).paths["/plain"].get;
  assert.deepEqual([tags, responses[429].description], [
    ["Shop"],
    "Too Many Requests: GROUP_QUOTA",
  ]);
});

test("a wrong group or wrong responses throw at once, and say why", () => {
  const a = endpoint("GET /a");
  const several = (responses, more = {}) => () => endpoint("PUT /a", { responses, ...more });
  const cases = [
    [() => group({ envlope: false }, { a }), /no option "envlope"/],
    [() => group({ envelope: "no" }, { a }), /GET \/a: envelope is no/],
    [() => group({ errors: QuotaError }, { a }), /must be a list/],
    [() => group({}, { a: Item }), /member a is neither/],
    [() => group({}, a), /single endpoint/],
    [several({}), /a schema for each status/],
    [several(Item), /a schema for each status/],
    [several({ 200: Item, 404: Item }), /status is 404/],
    [several({ 200: { name: z.string() } }), /responses.200 is not a Standard Schema/],
    [several({ 204: Item }), /204 has no body/],
    [several({ 200: Item }, { status: 201 }), /responses replaces/],
    [several({ 200: Item }, { response: Item }), /responses replaces/],
  ];
  for (const [make, message] of cases) assert.throws(make, message);
});

for (const envelope of [true, false]) {
  test(`responses has a schema for each status, with envelope: ${envelope}`, async () => {
    const responses = { 200: Item, 201: z.object({ id: z.int() }), 204: null };
    const query = z.object({ status: z.int(), raw: z.boolean().optional() });
    const { client, router, lines } = service({
      save: endpoint("PUT /items", { query, responses, envelope }),
    }, {
      save: ({ query: { status, raw } }) =>
        raw ? Response.json({}, { status }) : { status, data: { id: 1, name: "tea", secret: 1 } },
    });
    const save = (status, raw?) => client.save({ query: { status, raw } });
    assert.deepEqual([await save(200), await save(201), await save(204)], [
      { status: 200, data: { name: "tea" } },
      { status: 201, data: { id: 1 } },
      { status: 204, data: undefined },
    ]);
    assert.equal((await thrownBy(save(202))).code, "INTERNAL");
    assert.match(lines[0].error.message, /save gave the status 202.*200, 201, 204/);
    assert.match(
      (await thrownBy(save(202, true))).message,
      /got a 202.*expected 200 or 201 or 204/,
    );

    const document = await validDocument(router);
    const described = document.paths["/items"].put.responses;
    assert.deepEqual(described[204], { description: "No Content" });
    const fits = async (sent, status) =>
      compilerFor(document)(described[status].content["application/json"].schema)(
        await (await call(router, `/items?status=${sent}`, { method: "PUT" })).json(),
      );
    assert.deepEqual([await fits(200, 200), await fits(201, 201), await fits(200, 201)], [
      true,
      true,
      false,
    ]);
  });
}

for (const [library, { Id }] of Object.entries(LIBRARIES)) {
  test(`${library}: typedHub sends only what the endpoint declares`, async () => {
    const events = {
      sold: Id,
      note: z.string(),
      total: z.bigint(),
      at: z.date(),
      ping: z.undefined(),
    };
    const watch = endpoint("GET /events", { events });
    await using hub = new EventHub();
    const { client } = service({ watch }, {
      watch: ({ request }, ctx) => hub.connect(request, ctx, { id: "ada", topics: ["shop"] }),
    });
    const stream = client.watch();
    await stream.open();

    const typed = typedHub(hub, watch);
    const data = { id: 1, passwordHash: "x", toJSON: () => ({ id: 1, passwordHash: "x" }) };
    typed.broadcast({ event: "sold", data });
    typed.publish("other", { event: "note", data: "not for Ada" });
    typed.publish("shop", { event: "sold", data });
    typed.send("ada", { event: "sold", data });
    const others = [["note", '"12"'], ["note", "12"], ["total", 5n], ["at", new Date(0)], ["ping"]];
    for (const [event, data] of others) typed.broadcast({ event, data });
    const got = [];
    for await (const { data } of stream) if (got.push(data) === 8) break;
    const sold = { id: 1 };
    assert.deepEqual(got, [sold, sold, sold, '"12"', "12", "5", "1970-01-01T00:00:00.000Z", null]);
  });
}

test("typedHub throws at once for what it cannot send", async () => {
  await using hub = new EventHub();
  const slow = z.string().refine(() => Promise.resolve(true));
  const typed = typedHub(hub, endpoint("GET /events", { events: { sold: Item, slow } }));
  assert.throws(() => typed.broadcast({ event: "sold", data: {} }), /sold .*GET \/events.*name:/);
  assert.throws(() => typed.broadcast({ event: "lost", data: {} }), /"lost".*one of sold, slow/);
  assert.throws(() => typed.broadcast({ event: "slow", data: "" }), /not async/);
  assert.throws(() => typedHub(hub, endpoint("GET /a")), /an endpoint that has events/);
});
