import assert from "node:assert/strict";
import * as fc from "fast-check";
import { z } from "zod";
import { implement } from "../../api/mod.ts";
import { createClient } from "../../client/mod.ts";
import { endpoint } from "../../contract/mod.ts";
import { NotFoundError } from "../../errors/mod.ts";
import { provide, Router } from "../../router/mod.ts";
import { call } from "../support/server.ts";
import { LIBRARIES, service } from "./support.ts";
import { test } from "../support/test.ts";

const Text = z.string();

test("a result is enveloped, bare or empty, and a handler's own Response goes out as it is", async () => {
  const { router } = service({
    made: endpoint("GET /made", { response: Text, status: 201 }),
    bare: endpoint("GET /bare", { response: Text.optional(), envelope: false }),
    none: endpoint("GET /none"),
    later: endpoint("GET /later", { status: 202 }),
    own: endpoint("GET /own", { response: Text }),
  }, {
    made: () => Promise.resolve("a"),
    bare: () => undefined,
    none: () => "a secret",
    later() {},
    own: () => new Response("tea", { status: 418 }),
  });
  const answers = [];
  for (const path of ["/made", "/bare", "/none", "/later", "/own"]) {
    const response = await call(router, path);
    answers.push(`${response.status} ${await response.text()}`);
  }
  assert.deepEqual(answers, [
    '201 {"data":"a","status":201}',
    "200 null",
    "204 ",
    "202 ",
    "418 tea",
  ]);
});

for (const [library, { User }] of Object.entries(LIBRARIES)) {
  test(`${library}: undeclared fields never leave, and a wrong result is a logged 500`, async () => {
    const row = { name: "Ada", hash: "secret", visits: [{ at: new Date(0), address: "secret" }] };
    const { ask, lines } = service(
      {
        users: {
          good: endpoint("GET /good", { response: User }),
          bad: endpoint("GET /bad", { response: User }),
        },
      },
      { users: { good: () => row, bad: () => ({ visits: [] }) } },
    );
    assert.deepEqual((await ask("/good")).data, {
      name: "Ada",
      visits: [{ at: new Date(0).toJSON() }],
    });
    assert.equal(row.hash, "secret");
    const { errors, status } = await ask("/bad");
    assert.deepEqual([errors, status, lines.length], ["Internal server error", 500, 1]);
    assert.match(
      JSON.stringify(lines[0]),
      /the result of the handler users.bad does not match its schema: name/,
    );
  });
}

test("the most specific pattern gets a request, whatever the order of keys", async () => {
  const paths = {
    "/a/new": "/a/new",
    "/a/:id": "/a/7",
    "/a/:id.gz": "/a/7.gz",
    "/a/:id.tar.gz": "/a/7.tar.gz",
    "/a/:rest*": "/a/7/8",
    "/a/:rest*/raw": "/a/7/8/raw",
    "/:kind/new": "/c/new",
    "/b": "/b",
    "/b/:page?": "/b/2",
  };
  const patterns = Object.keys(paths);
  const orders = fc.shuffledSubarray(patterns, { minLength: patterns.length });
  await fc.assert(
    fc.asyncProperty(orders, async (order) => {
      const { ask, lines } = service(
        Object.fromEntries(
          order.map((each) => [each, endpoint(`GET ${each}`, { response: Text })]),
        ),
        Object.fromEntries(order.map((each) => [each, () => each])),
      );
      for (const [pattern, path] of Object.entries(paths)) {
        assert.equal((await ask(path)).data, pattern);
      }
      assert.deepEqual(lines, []);
    }),
    { seed: 13, numRuns: 30 },
  );
});

test("a handler has its group's state, and the prefix's params stay out of its schema", async () => {
  const contract = {
    read: endpoint("GET /:id", { params: z.strictObject({ id: z.int() }), response: Text }),
    list: endpoint("GET /", { response: Text }),
  };
  const router = new Router();
  class Handlers {
    word = "all";
    read = ({ params }, ctx) => `${ctx.state.user} ${ctx.params.team} ${params.id + 1}`;
    list() {
      return this.word;
    }
  }
  implement(
    router.group("/teams/:team").with(provide(() => ({ user: "ada" }))),
    contract,
    new Handlers(),
  );
  const client = createClient(contract, { fetch: router.fetch, baseUrl: "/teams/red/" });
  assert.deepEqual([await client.read({ params: { id: 1 } }), await client.list()], [
    "ada red 2",
    "all",
  ]);
});

test("a wrong contract or set of handlers throws at once, and adds no route", () => {
  const router = new Router();
  const a = endpoint("GET /:a");
  const handler = () => {};
  const refuses = (contract, handlers, message: RegExp) =>
    assert.throws(() => implement(router, contract, handlers), message);
  refuses({ x: { a } }, { x: {} }, /the handler x.a is undefined; expected a function/);
  refuses({ x: { a } }, { x: { a: handler, b: handler } }, /the handler x.b has no endpoint/);
  refuses({ a, b: endpoint("GET /:b") }, { a: handler, b: handler }, /a and b both answer GET/);
  refuses({ a, Text }, { a: handler }, /member Text is neither an endpoint nor/);
  refuses(a, handler, /a single endpoint; give it a name/);
  assert.throws(() => implement({ a }, { a: handler }), /a router or a group first/);
  assert.deepEqual(router.routes, []);
});

test("a wrong endpoint throws where it is written, with its route", () => {
  class Gone extends NotFoundError {}
  const cases = [
    ["/users", {}, /expected a method and a pattern/],
    ["GET /", { respones: Text }, /has no option "respones"/],
    ["GET /", { query: { a: Text } }, /GET \/: query is not a Standard Schema/],
    ["GET /", { params: z.object({}) }, /its pattern has no param/],
    ["GET /", { body: Text }, /a GET request has no body/],
    ["PUT /", { body: Text, form: Text }, /both body and form/],
    ["GET /", { response: Text, events: { a: Text } }, /both response and events/],
    ["GET /", { response: Text, status: 204 }, /204 has no body/],
    ["GET /", { status: 404 }, /status is 404/],
    ["GET /", { events: Text }, /a schema for each event name/],
    ["GET /", { events: { "sluice:end": Text } }, /does not start with "sluice:"/],
    ["GET /", { errors: [TypeError] }, /errors\[0\] is not an error class/],
    ["GET /", { errors: [Gone] }, /shares the code NOT_FOUND/],
    ["GET /", { limits: { size: 1 } }, /no option "size"/],
  ];
  for (const [route, options, message] of cases) {
    assert.throws(() => endpoint(route, options), message);
  }
});
