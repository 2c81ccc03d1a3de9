// What a schema checked is exactly what is sent.
import { scope, type } from "arktype";
import assert from "node:assert/strict";
import { EventEmitter, on } from "node:events";
import * as v from "valibot";
import { z } from "zod";
import { endpoint } from "../../contract/mod.ts";
import { call, start } from "../support/server.ts";
import { test } from "../support/test.ts";
import { until } from "../support/wait.ts";
import { service } from "./support.ts";

/** What a client gets for `value`, which is the same as a result and as an event. */
async function sent(schema, value) {
  const { client, lines } = service({
    read: endpoint("GET /read", { response: schema }),
    watch: endpoint("GET /watch", { events: { it: schema } }),
  }, { read: () => value, watch: () => [{ event: "it", data: value }] });
  const result = await client.read().catch(() => assert.fail(JSON.stringify(lines)));
  const events = [];
  for await (const { data } of client.watch()) events.push(data);
  assert.deepEqual(events, [result]);
  return result;
}

class Entity {
  name = "Ada";
  salt = "secret";
  toJSON() {
    return { ...this, name: "unchecked", passwordHash: "secret" };
  }
}
/** As in Sequelize: the fields are getters of the class. */
class Model {
  dataValues = { name: "Ada", passwordHash: "secret" };
  get name() {
    return this.dataValues.name;
  }
  toJSON() {
    return { ...this.dataValues };
  }
}
class Private {
  #name = "Ada";
  isNew = false;
  get name() {
    return this.#name;
  }
}
/** As in Mongoose. */
class Documents extends Array {
  toJSON() {
    return ["secret"];
  }
}
const ROWS = [
  new Entity(),
  new Model(),
  new Private(),
  { name: "Ada", toJSON: () => ({ passwordHash: "secret" }) },
  Object.defineProperty({ salt: "secret" }, "name", { value: "Ada" }),
  Object.create(new Entity()),
];

const [Z, V, A] = [
  z.object({ name: z.string() }),
  v.object({ name: v.string() }),
  type({ name: "string" }),
];
const LIBRARIES = {
  Zod: {
    alike: [Z, Z.nullable(), Z.or(z.object({ id: z.int() })), Z.and(z.object({}))],
    Team: z.object({ lead: Z, all: z.array(Z), byId: z.record(z.string(), Z) }),
    Open: Z.catchall(z.string()),
    Big: z.object({ id: z.bigint(), all: z.array(z.unknown()), made: z.int().transform(BigInt) }),
    Any: z.object({ price: z.unknown(), at: z.date() }),
  },
  Valibot: {
    alike: [
      V,
      v.nullable(V),
      v.union([V, v.object({ id: v.number() })]),
      v.intersect([V, v.object({})]),
    ],
    Team: v.object({ lead: V, all: v.array(V), byId: v.record(v.string(), V) }),
    Open: v.objectWithRest(V.entries, v.string()),
    Big: v.object({
      id: v.bigint(),
      all: v.array(v.unknown()),
      made: v.pipe(v.number(), v.transform(BigInt)),
    }),
    Any: v.object({ price: v.unknown(), at: v.date() }),
  },
  ArkType: {
    alike: [
      A,
      A.or("null"),
      A.or({ id: "number" }),
      A.and({ "id?": "number" }),
      A.pipe((row) => row),
      A.pipe(() => new Entity(), A),
      scope({ Row: { name: "string", "next?": "Row" } }).export().Row,
    ],
    Team: type({ lead: A, all: A.array(), byId: { "[string]": A } }),
    Open: A.and({ "[string]": "string" }),
    Big: type({ id: "bigint", all: "unknown[]", made: type("number").pipe((n) => BigInt(n)) }),
    Any: type({ price: "object", at: "Date" }),
  },
};

for (const [library, { alike, Team, Open, Big, Any }] of Object.entries(LIBRARIES)) {
  test(`${library}: a row sends its declared fields, whatever its class or toJSON`, async () => {
    const ada = { name: "Ada" };
    for (const row of ROWS) {
      for (const schema of alike) assert.deepEqual(await sent(schema, row), ada);
      assert.deepEqual(
        await sent(Team, { lead: row, all: Documents.of(row), byId: { 1: row } }),
        { lead: ada, all: [ada], byId: { 1: ada } },
      );
    }
  });

  test(`${library}: where other fields are allowed, those of toJSON are checked`, async () => {
    const row = { name: "Ada", hidden: "secret", toJSON: () => ({ name: 1, role: "admin" }) };
    assert.deepEqual(await sent(Open, row), { name: "Ada", role: "admin" });
    await assert.rejects(sent(Open, { name: "Ada", toJSON: () => ({ age: 36 }) }), /schema: age/);
  });

  test(`${library}: a value that the schema does not look into keeps its toJSON`, async () => {
    const value = { price: { cents: 150, toJSON: () => "1.50" }, at: new Date(0) };
    assert.deepEqual(await sent(Any, value), { price: "1.50", at: new Date(0).toJSON() });
  });

  test(`${library}: a bigint is sent as its digits`, async () => {
    const value = Object.freeze({ id: 2n ** 64n, all: Object.freeze([{ n: -1n }, 2]), made: 3 });
    assert.deepEqual(await sent(Big, value), {
      id: "18446744073709551616",
      all: [{ n: "-1" }, 2],
      made: "3",
    });
    const cycle = [];
    cycle.push(cycle, cycle);
    await assert.rejects(sent(Big, { ...value, all: cycle }), /circular/);
  });
}

test("ArkType: a branch that takes anything loses nothing to another branch", async () => {
  const Strict = type({ meta: { rows: type({ name: "string" }).array() } });
  const byTag = Strict.and({ kind: "'strict'" }).or({ kind: "'free'", meta: "unknown" });
  const byType = Strict.and({ kind: "number" }).or({ kind: "string", meta: "unknown" });
  for (const [schema, kind] of [[byTag, "strict"], [byType, 1]]) {
    for (const meta of [{ rows: [{ name: "Ada", age: 36 }], more: 1 }, [{ a: 1 }], new Date(0)]) {
      const value = { kind: "free", meta };
      assert.deepEqual(await sent(schema, value), JSON.parse(JSON.stringify(value)));
    }
    assert.deepEqual(await sent(schema, { kind, meta: { rows: ROWS.slice(0, 3), more: 1 } }), {
      kind,
      meta: { rows: Array(3).fill({ name: "Ada" }) },
    });
  }
});

test("a loose object does not take a row's own toJSON along", async () => {
  const row = { name: "Ada", toJSON: () => ({ name: { passwordHash: "secret" } }) };
  for (const schema of [Z.loose(), v.looseObject(V.entries)]) {
    assert.deepEqual(await sent(schema, row), { name: "Ada" });
  }
  assert.deepEqual(await sent(z.array(z.object({ row: Z.loose() })), [{ row }]), [
    { row: { name: "Ada" } },
  ]);
});

test("an idle iterator of events is told to return when its client leaves, and for HEAD", async () => {
  const emitter = new EventEmitter();
  const { router, lines } = service(
    { watch: endpoint("GET /", { events: { tick: z.int() } }) },
    { watch: () => on(emitter, "tick") },
  );
  await using server = await start(router);
  const reader = (await fetch(server.url)).body!.getReader();
  await reader.read();
  assert.equal(emitter.listenerCount("tick"), 1);
  await reader.cancel();
  await until(() => emitter.listenerCount("tick") === 0);

  await call(router, "/", { method: "HEAD" });
  await (await call(router, "/")).body!.cancel();
  assert.deepEqual([emitter.listenerCount("tick"), lines], [0, []]);
});
