import { toStandardJsonSchema } from "@valibot/to-json-schema";
import assert from "node:assert/strict";
import * as v from "valibot";
import { z } from "zod";
import { endpoint } from "../../contract/mod.ts";
import { call } from "../support/server.ts";
import { LIBRARIES, post, service } from "./support.ts";
import { test } from "../support/test.ts";

/** A service with one endpoint, whose handler keeps the input that it gets. */
function listening(route: string, options) {
  const seen = [];
  const served = service({ it: endpoint(route, options) }, {
    it: (input) => void seen.push(input),
  });
  async function inputFor(path: string, init?: RequestInit) {
    const response = await call(served.router, path, init);
    assert.equal(response.status, 204, await response.text());
    return seen.at(-1);
  }
  const fieldsAtFault = async (path: string, init?: RequestInit) =>
    (await served.ask(path, init)).errors.map(({ field }) => field);
  return { ...served, seen, inputFor, fieldsAtFault };
}

for (
  const [library, { Id, Search, Required, Version, Upload, User }] of Object.entries(LIBRARIES)
) {
  test(`${library}: text is converted by its schema, with no coerce`, async () => {
    const { inputFor } = listening("GET /:id", { params: Id, query: Search, headers: Version });
    const { params, query, headers } = await inputFor(
      "/7?n=-1&on=false&text=1&ids=3&size=5&level=2&since=2024-02-29&big=9007199254740993",
      { headers: { "x-version": "2", "X-Flags": "true, false", "x-other": "1" } },
    );
    assert.deepEqual([params, headers], [{ id: 7 }, { "X-Version": 2, "x-flags": [true, false] }]);
    assert.deepEqual(query, {
      n: -1,
      on: false,
      text: "1",
      ids: [3],
      size: 5,
      level: 2,
      since: new Date("2024-02-29"),
      big: 9007199254740993n,
    });
  });

  test(`${library}: what is no number, boolean or date is refused, not guessed`, async () => {
    const { fieldsAtFault, inputFor } = listening("GET /", { query: Search });
    const wrong = [
      "n=1.5",
      "n=0x10",
      "n=1%201",
      "n=1e999",
      "n=1&n=2",
      "on=maybe",
      "level=3",
      "big=1.0",
    ];
    wrong.push("since=2023-02-29", "since=5", "since=2024-01-01T10:00", "size=some", "range={");
    for (const pair of wrong) {
      assert.deepEqual(await fieldsAtFault(`/?${pair}`), [`query.${pair.split("=")[0]}`], pair);
    }
    assert.deepEqual(await fieldsAtFault("/?ids=1&ids=x"), ["query.ids.1"]);
    assert.deepEqual((await inputFor("/?n=&text=&size=all")).query, { text: "", size: "all" });
  });

  test(`${library}: each value that the client sends arrives as it was`, async () => {
    const { client, seen } = listening("PUT /", { query: Search, form: Required });
    const since = new Date("2024-05-06T07:08:09.010Z");
    const query = {
      n: 0,
      on: true,
      text: "true",
      ids: [1, 2],
      since,
      big: 1n,
      range: { from: since },
    };
    for (const body of [{ tags: [], owner: null }, { tags: ["", "a\nb"], owner: "null" }]) {
      await client.it({ query, body });
      assert.deepEqual([seen.at(-1).query, seen.at(-1).body], [query, body]);
    }
  });

  test(`${library}: one 422 lists the issues of all parts`, async () => {
    const options = { params: Id, query: Search, headers: Version, body: User };
    const { fieldsAtFault, seen } = listening("POST /:id", options);
    assert.deepEqual(
      await fieldsAtFault("/x?on=2", post({ name: 1, visits: [] })),
      ["params.id", "query.on", "headers.X-Version", "name"],
    );
    assert.deepEqual(seen, []);
  });

  test(`${library}: a form holds files, and a file input may be left empty`, async () => {
    const { client, seen, inputFor } = listening("POST /", { form: Upload });
    await client.it({ body: { count: 2, files: [new File(["meow"], "tōm.txt")] } });
    const { count, files: [file] } = seen[0].body;
    assert.deepEqual([count, file.name, await file.text()], [2, "tōm.txt", "meow"]);

    const part = (rest: string) => `--b\r\nContent-Disposition: form-data; ${rest}\r\n`;
    const { body } = await inputFor("/", {
      method: "POST",
      headers: { "content-type": "multipart/form-data; boundary=b" },
      body: `${part('name="count"\r\n\r\n1')}${part('name="cover"; filename=""\r\n\r\n')}--b--`,
    });
    assert.deepEqual(body, { count: 1, files: [] });
  });

  test(`${library}: a JSON body's dates are revived, and nothing else is converted`, async () => {
    const { client, seen } = listening("POST /", { body: User });
    const body = { name: "2024-01-01", visits: [{ at: new Date(5) }] };
    await client.it({ body });
    assert.deepEqual(seen[0].body, body);
    assert.deepEqual(
      await listening("POST /", { body: Id }).fieldsAtFault("/", post({ id: "1" })),
      ["id"],
    );
  });
}

test("defaults, fallbacks, transforms, records and unions of objects are seen through", async () => {
  const queryFor = async (query, path: string) =>
    (await listening("GET /", { query }).inputFor(path)).query;
  const Wrapped = z.object({
    a: z.int().default(1),
    b: z.int().catch(1),
    c: z.int().transform((n) => n * 2),
    d: z.stringbool(),
    e: z.coerce.number(),
    f: z.array(z.int()).default([9]),
    g: z.tuple([z.int(), z.string()]),
    h: z.union([z.int(), z.string()]).array(),
  }).refine(() => Promise.resolve(true));
  assert.deepEqual(
    await queryFor(Wrapped, "/?b=5&c=2&d=yes&e=3&g=1&g=2&h=7&h=007"),
    { a: 1, b: 5, c: 4, d: true, e: 3, f: [9], g: [1, "2"], h: [7, "007"] },
  );
  assert.deepEqual(await queryFor(z.record(z.string(), z.int()), "/?a=1&__proto__=2"), { a: 1 });
  const Either = v.variant("by", [
    v.strictObject({ by: v.literal("id"), id: v.number() }),
    v.strictObject({ by: v.literal("tag"), tags: v.array(v.string()) }),
  ]);
  assert.deepEqual(await queryFor(Either, "/?by=id&id=1"), { by: "id", id: 1 });
});

test("a wrapped Valibot schema may be piped, named, optional or recursive", async () => {
  const Tree = v.object({ at: v.date(), next: v.optional(v.lazy(() => Tree)) });
  const Page = v.pipe(
    v.object({ page: v.optional(v.number(), 1) }),
    v.metadata({ id: "Page" }),
    v.check(() => true),
    v.transform(({ page }) => ({ page: String(page + 1) })),
    v.object({ page: v.string() }),
  );
  const { inputFor } = listening("POST /:page?", {
    params: toStandardJsonSchema(Page),
    body: toStandardJsonSchema(v.optional(Tree)),
  });
  const tree = { at: new Date(0), next: { at: new Date(1) } };
  const { params, body } = await inputFor("/4", post(tree));
  assert.deepEqual([params, body], [{ page: "5" }, tree]);
  assert.equal((await inputFor("/", { method: "POST" })).body, undefined);
});

test("a schema that holds itself is read, and a deep object in a field is refused", async () => {
  const Tree = z.object({
    at: z.date().optional(),
    get next() {
      return Tree.optional();
    },
  });
  const { inputFor, fieldsAtFault } = listening("POST /", {
    query: z.object({ tree: Tree.optional() }),
    body: Tree,
  });
  const { body } = await inputFor("/", post({ next: { next: { at: new Date(0) } } }));
  assert.deepEqual(body.next.next.at, new Date(0));
  const deep = `${'{"next":'.repeat(100)}{}${"}".repeat(100)}`;
  assert.deepEqual(await fieldsAtFault(`/?tree=${deep}`, post({})), ["query.tree"]);
});

test("a body that cannot be read has the readers' statuses, and an optional one may be absent", async () => {
  const { ask } = listening("POST /", { body: z.object({}), limits: { body: 10 } });
  assert.equal((await ask("/", { ...post(0), body: "{" })).status, 400);
  assert.equal((await ask("/", post({ a: "more than ten" }))).status, 413);
  assert.equal((await ask("/", post({}, { "content-type": "text/plain" }))).status, 415);

  const { client, seen } = listening("POST /", { body: z.object({}).optional() });
  await client.it();
  await client.it({ body: {} });
  assert.deepEqual(seen.map(({ body }) => body), [undefined, {}]);
});

test("an endpoint's limit may be above the readers' default", async () => {
  const { client, seen } = listening("POST /", { body: z.string(), limits: { body: 3e6 } });
  await client.it({ body: "x".repeat(2e6) });
  assert.equal(seen[0].body.length, 2e6);
});
