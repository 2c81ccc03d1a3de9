import assert from "node:assert/strict";
import { type } from "arktype";
import { z } from "zod";
import { endpoint } from "../../contract/mod.ts";
import {
  ConfigError,
  ConflictError,
  deserializeError,
  errorFromResponse,
  ResourceError,
  Router,
  serializeError,
  UnavailableError,
  wrap,
} from "../../mod.ts";
import { compilerFor, validDocument } from "../api/open_api_support.ts";
import { captureLogs } from "../support/logs.ts";
import { call } from "../support/server.ts";
import { test } from "../support/test.ts";
import { FORMATS, LIBRARIES, service, thrownBy } from "./support.ts";

const Left = z.object({ left: z.int(), until: z.date().optional() });
const SoldOut = ResourceError.define("DATA_SOLD_OUT", { data: Left });
const Gone = SoldOut.define("DATA_GONE");
const Secret = SoldOut.define("DATA_SECRET", { data: Left.extend({ why: z.string() }) });
const Down = UnavailableError.define("DATA_DOWN", { data: z.array(z.string()) });
const given = { left: 2, until: new Date(0), cost: 9, why: "fraud" };
const shown = { left: 2, until: "1970-01-01T00:00:00.000Z" };

function failing(errorFormat, error) {
  const contract = {
    book: endpoint("POST /seats", { errors: [SoldOut, Down] }),
    watch: endpoint("GET /seats", { events: { seat: z.int() }, errors: [SoldOut] }),
  };
  const reject = () => Promise.reject(error);
  const watch = () => ({ [Symbol.asyncIterator]: () => ({ next: reject }) });
  return service(contract, { book: reject, watch }, { errorFormat });
}

test("data passes through its schema when the error is made, in each library", () => {
  class Row {
    id = 1;
    passwordHash = "x";
    self = this;
    toJSON() {
      return { ...this };
    }
  }
  for (const [index, { Id }] of Object.values(LIBRARIES).entries()) {
    const Class = ConflictError.define(`DATA_LIBRARY_${index}`, { data: Id });
    assert.deepEqual(new Class("no", { data: new Row() }).data, { id: 1 });
    assert.throws(
      () => new Class("no", { data: { id: "1" } }),
      /data of DATA_LIBRARY_\d .*schema: id: /,
    );
    assert.throws(() => new Class("no"), TypeError);
  }
  const Due = ConflictError.define("DATA_DUE", { data: type({ at: "Date", n: "bigint[]" }) });
  assert.deepEqual(new Due("no", { data: { at: new Date(0), n: [1n] } }).data, {
    at: shown.until,
    n: ["1"],
  });
  assert.throws(
    () => ConflictError.define("DATA_SHAPE", { data: { left: z.int() } }),
    /not a Standard/,
  );
  const Slow = ConflictError.define("DATA_SLOW", {
    data: z.int().refine(() => Promise.resolve(true)),
  });
  assert.throws(() => new Slow("no", { data: 1 }), /not async/);
});

test("wrap, copies, subclasses and serialising keep the data", () => {
  const error = new Gone("no seats", { data: given });
  const trip = (each) => deserializeError(JSON.stringify(serializeError(each)));
  for (const each of [error, wrap(error, "cannot book"), error.withContext({ a: 1 })]) {
    assert.deepEqual([each.data, trip(each).data, trip(each).constructor], [shown, shown, Gone]);
  }
  assert.deepEqual(trip(new Down("down", { data: [] })).data, []);

  // A program that lacks the class passes the data on.
  const stored = serializeError(error);
  Object.assign(stored.chain[0], { code: "ELSEWHERE", classes: ["ELSEWHERE", "CONFLICT"] });
  assert.deepEqual(trip(deserializeError(stored)).data, shown);
});

for (const format of FORMATS) {
  test(`${format}: the client, a stream and the document have the data`, async () => {
    const { client, router } = failing(format, wrap(new SoldOut("none", { data: given }), "no"));
    for (const error of [await thrownBy(client.book()), await thrownBy(client.watch().next())]) {
      assert.deepEqual([error.constructor, error.data], [SoldOut, shown]);
    }
    const down = await thrownBy(failing(format, new Down("down", { data: [] })).client.book());
    assert.deepEqual([down.constructor, down.data], [Down, []]);

    const response = await call(router, "/seats", { method: "POST" });
    const text = await response.clone().text();
    assert.deepEqual((await errorFromResponse(response)).data, shown);
    const document = await validDocument(router);
    const [{ schema }] = Object.values(document.paths["/seats"].post.responses[409].content);
    const fits = compilerFor(document)(schema);
    assert.deepEqual(
      [text, text.replace('"left":2', '"left":"2"')].map((each) => fits(JSON.parse(each))),
      [true, false],
    );
  });

  test(`${format}: data that was not declared for these clients is not sent`, async () => {
    const Misconfigured = ConfigError.define(`DATA_${format.toUpperCase()}`, { data: Left });
    const own = Object.assign(new ConflictError("no"), { data: given });
    const remote = await thrownBy(
      failing(format, new SoldOut("no", { data: given })).client.book(),
    );
    for (const error of [own, remote, new Misconfigured("no", { data: given })]) {
      const router = new Router({ errorFormat: format, logger: captureLogs().logger });
      router.get("/", () => Promise.reject(error));
      assert.doesNotMatch(await (await call(router, "/")).text(), /left/);
    }
    assert.ok(!("data" in serializeError(own).chain[0]));
  });
}

test("in the simple format, a class that is not declared shows only what its parent has", async () => {
  const dataOf = async (Class) =>
    (await failing("simple", new Class("no", { data: given })).ask("/seats", { method: "POST" }))
      .data;
  assert.deepEqual([await dataOf(Gone), await dataOf(Secret)], [shown, undefined]);
});
