// One reader serves readQuery, readForm and each part of a contract's request.
import assert from "node:assert/strict";
import createGenerated from "openapi-fetch";
import { z } from "zod";
import { z as z3 } from "zod/v3";
import { endpoint } from "../../contract/mod.ts";
import { readForm, readQuery } from "../../http/mod.ts";
import { call } from "../support/server.ts";
import { test } from "../support/test.ts";
import { LIBRARIES } from "./field_schemas.ts";
import { service } from "./support.ts";

const asForm = (body: string) => (
  { method: "POST", headers: { "content-type": "application/x-www-form-urlencoded" }, body }
);

/** What a contract's handler gets in `part`, or the issues without the name of that part. */
async function received(route: string, part: string, schema, path: string, init?: RequestInit) {
  let seen;
  const { router } = service({ it: endpoint(route, { [part]: schema }) }, {
    it: (input) => void (seen = input[part === "form" ? "body" : part]),
  });
  const response = await call(router, path, init);
  if (response.ok) return seen;
  const { errors } = await response.json();
  return errors.map(({ field, message }) => `${field.replace(`${part}.`, "")}: ${message}`);
}

const listed = ({ issues }) => issues.map(({ field, message }) => `${field}: ${message}`);

/** The result for `text` as a form, which is the same for `readForm` and for a contract. */
async function form(schema, text: string) {
  const plain = await readForm(new Request("http://localhost/", asForm(text)), schema).catch(
    listed,
  );
  assert.deepEqual(await received("POST /", "form", schema, "/", asForm(text)), plain, text);
  return plain;
}

/** The result for `text`, which is the same as a query and as a form. */
async function read(schema, text: string) {
  const plain = await readQuery(new Request(`http://localhost/?${text}`), schema).catch(listed);
  assert.deepEqual(await received("GET /", "query", schema, `/?${text}`), plain, text);
  assert.deepEqual(await form(schema, text), plain, text);
  return plain;
}

const UUID = "3b241101-e2bb-4255-8caf-4136c566a962";
const AT = new Date("2024-05-06T08:30:00Z");

for (const [library, { All, Blank, Box, by, Odd }] of Object.entries(LIBRARIES)) {
  test(`${library}: text that has one meaning is accepted`, async () => {
    for (
      const [value, ...texts] of [
        [{ on: true }, "on=TRUE", "on=yes", "on=On", "on=+1"],
        [{ on: false }, "on=False", "on=no", "on=off"],
        [{ n: 5 }, "n=%205", "n=+5", "n=%2B5", "n=5.0%20"],
        [{ ids: [1, 2, 3] }, "ids=1,2,3", "ids=1,+2&ids=3", "ids=[1,2,3]", "ids[]=1&ids[]=2,3"],
        [
          { size: ["s", "m"] },
          "size[]=s&size[]=m",
          "size[1]=m&size[0]=s",
          "size=s,m",
          "size=s&size=&size=m",
        ],
        [{ keys: [UUID, UUID] }, `keys=${UUID},${UUID}`],
        [{ words: ["a,b", "[1]"] }, "words=a,b&words=[1]"],
        [
          { at: AT },
          "at=2024-05-06T10:30:00+02:00",
          "at=2024-05-06+10:30%2B0200",
          "at=2024-05-06t08:30z",
        ],
        [{ at: AT }, "at=2024-05-06 10:30:00+02", `at=${AT.toUTCString()}`],
        [{ stamp: "2024-05-06T10:30:00+02:00" }, "stamp=2024-05-06T10:30:00+02:00"],
        [{ either: "1.5" }, "either=1.5"],
        [
          { range: { from: 1, tags: ["a"] } },
          "range[from]=1&range[tags][]=a",
          'range={"from":1,"tags":["a"]}',
        ],
        [
          { rows: [{ id: 1 }, { id: 2 }] },
          "rows[1][id]=2&rows[0][id]=1",
          'rows=[{"id":1},{"id":2}]',
        ],
        [{}, "email=&n=&at=&on=&range=&stamp="],
      ]
    ) {
      for (const text of texts) assert.deepEqual(await read(All, text), value, text);
    }
  });

  test(`${library}: for other text, the issue names the cause`, async () => {
    for (
      const [text, issue] of [
        ["at=2024-05-06T10:30", /^at: "2024-05-06T10:30" has no time zone/],
        ["at=2023-02-29", /^at: "2023-02-29" is a day or a time that does not exist/],
        ["at=01/02/2024", /^at: "01\/02\/2024" is not an ISO date/],
        ["n=1,5", /^n: "1,5" is not a number; .* no commas/],
        ["n=1&n=2", /^n: was sent 2 times/],
        ["on=maybe", /^on: "maybe" is not a boolean/],
        ["ids=1,x", /^ids.1: "x" is not a number/],
        ["range={", /^range: is not valid JSON/],
        ["range={}&range={}", /^range: .* expected one JSON object/],
        ["email=&n=x", /^n: "x" is not a number/],
      ]
    ) {
      const issues = await read(All, text);
      assert.deepEqual([issues.length, issue.test(issues[0])], [1, true], `${text}: ${issues}`);
    }
    const [inUnion] = await read(by(Blank), "by=id&value=1&at=2024-05-06T10:30");
    assert.match(inUnion, /^at: .* has no time zone/);
    const json = { method: "POST", headers: { "content-type": "application/json" } };
    const body = '{"at":"2024-05-06T10:30"}';
    assert.match(
      (await received("POST /", "body", All, "/", { ...json, body }))[0],
      /^at: .* no time zone/,
    );
  });

  test(`${library}: an empty field is missing where the schema refuses it, in any branch`, async () => {
    const [text, value] = ["role=&team=&nick=&site=&note=", {
      role: "guest",
      nick: null,
      note: "",
    }];
    assert.deepEqual(await read(Blank, text), value);
    assert.deepEqual(await read(by(Blank), `by=zip&value=90210&${text}`), {
      by: "zip",
      value: "90210",
      ...value,
    });
    assert.deepEqual(await read(by(Blank), "by=id&value=90210"), { by: "id", value: 90210 });
  });

  test(`${library}: in a form, a checkbox may be unticked or have a hidden twin`, async () => {
    for (
      const [text, flag] of [["", false], ["flag=0", false], ["flag=0&flag=1", true], [
        "flag=true&flag=false",
        true,
      ]]
    ) {
      assert.deepEqual(await form(Box, text), { flag, spare: true });
    }
    assert.match((await received("GET /", "query", Box, "/"))[0], /^flag: /);
  });

  test(`${library}: an object in a form may be a JSON Blob`, async () => {
    const blob = (text: string) => new Blob([text], { type: "application/json" });
    const send = (...parts) => {
      const body = new FormData();
      for (const [name, text] of parts) body.append(name, blob(text));
      return received("POST /", "form", All, "/", { method: "POST", body });
    };
    assert.deepEqual(
      await send(["range", '{"from":1}'], ["rows", '{"id":1}'], ["rows", '{"id":2}'], [
        "words",
        '["a","b"]',
      ]),
      { range: { from: 1 }, rows: [{ id: 1 }, { id: 2 }], words: ["a", "b"] },
    );
    assert.match((await send(["range", "{"]))[0], /^range: is not valid JSON/);
  });

  test(`${library}: a missing field named constructor is undefined, in each part`, async () => {
    for (const part of ["params", "query", "headers", "form"]) {
      const value = await received("POST /:constructor?", part, Odd, "/", { method: "POST" });
      assert.deepEqual([value.constructor, Object.keys(value)], [undefined, []], part);
    }
    const init = { method: "POST", headers: { "content-type": "application/json" }, body: "{}" };
    assert.deepEqual(Object.keys(await received("POST /", "body", Odd, "/", init)), []);
    assert.equal((await received("GET /:constructor?", "params", Odd, "/a")).constructor, "a");
  });
}

test("a param named constructor that has no schema is undefined too", async () => {
  assert.equal(
    (await received("GET /:constructor?", "params", undefined, "/")).constructor,
    undefined,
  );
});

test("a required field keeps the schema's own words", async () => {
  const schema = z.object({ title: z.string().min(1, "Give a title"), n: z.int("How many?") });
  assert.deepEqual(await read(schema, "title=&n=x"), ["title: Give a title", "n: How many?"]);
});

test("a schema that does not tell what it takes still gets its lists", async () => {
  const tag = z.array(z.string());
  for (
    const schema of [
      z3.object({ tag: z3.array(z3.string()) }),
      z.preprocess((fields) => fields, z.object({ tag })),
      z.object({ tag: z.preprocess((value) => value, tag) }),
    ]
  ) {
    for (const text of ["tag=a", "tag[]=a"]) {
      assert.deepEqual(await read(schema, text), { tag: ["a"] });
    }
  }
});

test("readQuery gives text to a schema that takes it, and a contract converts", async () => {
  const schema = z.object({ id: z.union([z.int(), z.string()]), n: z.coerce.number().default(1) });
  assert.deepEqual(await readQuery(new Request("http://localhost/?id=7&n="), schema), {
    id: "7",
    n: 0,
  });
  assert.deepEqual(await received("GET /", "query", schema, "/?id=7&n="), { id: 7, n: 1 });
});

test("a list in a path has commas, and a comma within an item is escaped", async () => {
  const schema = z.object({ ids: z.array(z.int()), tags: z.array(z.string()) });
  assert.deepEqual(
    await received("GET /x/:ids/:tags.json", "params", schema, "/x/1,2/a%2Cb,c.json?q=,"),
    {
      ids: [1, 2],
      tags: ["a,b", "c"],
    },
  );
});

test("the lists and objects of openapi-fetch arrive equal", async () => {
  let seen;
  const params = z.object({ ids: z.array(z.string()) });
  const { router } = service({ it: endpoint("GET /:ids", { params, query: LIBRARIES.Zod.All }) }, {
    it: (input) => void (seen = { path: input.params, query: input.query }),
  });
  const sent = {
    path: { ids: ["a,b", "c"] },
    query: { ids: [1, 2], range: { from: 1 }, on: false },
  };
  await createGenerated({ baseUrl: "http://localhost", fetch: router.fetch }).GET("/{ids}", {
    params: sent,
  });
  assert.deepEqual(seen, sent);
});
