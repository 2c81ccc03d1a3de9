import { toStandardJsonSchema as wrap } from "@valibot/to-json-schema";
import { type } from "arktype";
import assert from "node:assert/strict";
import * as fc from "fast-check";
import * as v from "valibot";
import { z } from "zod";
import { endpoint } from "../../contract/mod.ts";
import { readForm, readParts } from "../../http/mod.ts";
import { compilerFor, routerWith, validDocument } from "../api/open_api_support.ts";
import { rawRequest } from "../support/raw_client.ts";
import { start } from "../support/server.ts";
import { test } from "../support/test.ts";
import { post, service } from "./support.ts";

const OPTIONAL = {
  Zod: z.object({ n: z.number() }).optional(),
  Valibot: wrap(v.optional(v.object({ n: v.number() }))),
  ArkType: type({ n: "number" }).or("undefined"),
};

for (const [library, schema] of Object.entries(OPTIONAL)) {
  test(`${library}: an optional body needs no length, and is optional in the document`, async () => {
    const seen = [];
    const keep = ({ body }) => void seen.push(body);
    const { router } = service({
      json: endpoint("POST /json", { body: schema }),
      form: endpoint("POST /form", { form: schema, query: schema }),
    }, { json: keep, form: keep });
    await using server = await start(router);
    for (const path of ["/json", "/form"]) {
      assert.equal((await rawRequest(server.port, `POST ${path}`)).status, 204);
    }
    assert.deepEqual(seen, [undefined, undefined]);

    const { paths: { "/json": json, "/form": form } } = await validDocument(router);
    const places = [json.post.requestBody, form.post.requestBody, form.post.parameters[0]];
    assert.deepEqual(places.map(({ required }) => required), [false, false, false]);
  });
}

test("a bigint in JSON is its digits, or a number that has lost none", async () => {
  const Sum = z.object({ n: z.bigint() });
  const { client, ask } = service({ next: endpoint("POST /", { body: Sum, response: Sum }) }, {
    next: ({ body }) => ({ n: body.n + 1n }),
  });
  assert.deepEqual(await client.next({ body: { n: 2n ** 64n } }), { n: "18446744073709551617" });
  assert.deepEqual((await ask("/", post({ n: 1 }))).data, { n: "2" });
  assert.match((await ask("/", post({ n: 2 ** 64 }))).errors[0].message, /a string of digits/);
  assert.match(
    (await ask("/", post({ n: "1.5" }))).errors[0].message,
    /"1.5" is not a whole number/,
  );
});

test("a date that its branch refuses may be another branch's text", async () => {
  const body = z.union([
    z.object({ at: z.date(), n: z.int().min(5) }),
    z.object({ at: z.string() }),
  ]);
  const { ask } = service({ it: endpoint("POST /", { body, response: z.string() }) }, {
    it: ({ body }) => typeof body.at,
  });
  const typeFor = async (n: number) => (await ask("/", post({ at: "2024-01-01", n }))).data;
  assert.deepEqual([await typeFor(5), await typeFor(1)], ["object", "string"]);
});

test("a form goes out with its own content type, whatever the caller has set", async () => {
  const { client } = service({
    form: endpoint("POST /form", {
      form: z.object({ it: z.union([z.file(), z.int()]) }),
      response: z.string(),
    }),
    raw: endpoint("POST /raw", { body: Request, response: z.string() }),
  }, {
    form: ({ body }) => typeof body.it,
    raw: async ({ request }) => (await readForm(request)).it,
  }, { client: { headers: { "Content-Type": "application/json" } } });
  const options = { headers: { "content-type": "multipart/form-data" } };
  const body = new FormData();
  body.set("it", "text");
  assert.deepEqual([
    await client.form({ body: { it: new File(["a"], "a.txt") } }, options),
    await client.form({ body: { it: 1 } }),
    await client.raw({ body }, options),
  ], ["object", "number", "text"]);
});

test("an empty part may have the boundary straight after its blank line", async () => {
  const head = (rest: string) => `--x\r\nContent-Disposition: form-data; ${rest}\r\n\r\n`;
  const request = () =>
    new Request("http://localhost/", {
      method: "POST",
      headers: { "content-type": "multipart/form-data; boundary=x" },
      body: `${head("name=a")}${head('name=f; filename=""')}${head("name=b")}1\r\n${
        head("name=c")
      }--x--`,
    });
  assert.deepEqual(await readForm(request()), { a: "", b: "1", c: "" });
  const values = [];
  for await (const { value } of readParts(request())) values.push(value);
  assert.deepEqual(values, ["", "1", ""]);
});

test("a pattern in the document allows all that its flags allow", async () => {
  const patterns = [
    /^[a-f]+$/i,
    /^[^B-D\d-]x\.\w$/i,
    /^(?<one>a|B)[Z-a]?\b/i,
    /^a.b$/s,
    /^é\x41$/i,
    /^a$/m,
  ];
  const text = fc.string({ unit: fc.constantFrom(..."aAbBcCfFgxXzZ_.-1\né"), maxLength: 4 });
  const samples = [
    ...await fc.sample(text, { seed: 1, numRuns: 3000 }),
    "aBc",
    "aX.a",
    "cX.a",
    "a\nb",
    "Éa",
  ];
  for (
    const build of [
      (it) => z.string().regex(it),
      (it) => wrap(v.pipe(v.string(), v.regex(it))),
      type,
    ]
  ) {
    const contract = patterns.map((it, at) => [at, endpoint(`POST /${at}`, { body: build(it) })]);
    const document = await validDocument(routerWith(Object.fromEntries(contract)));
    const compile = compilerFor(document);
    patterns.forEach((pattern, at) => {
      const allows = compile(
        document.paths[`/${at}`].post.requestBody.content["application/json"].schema,
      );
      // The first three can be written without flags. The others are left out.
      const wrong = samples.filter((each) => allows(each) !== (at > 2 || pattern.test(each)));
      assert.deepEqual(wrong, [], String(pattern));
    });
  }
});
