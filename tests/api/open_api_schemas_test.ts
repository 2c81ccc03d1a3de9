import assert from "node:assert/strict";
import { toStandardJsonSchema as wrap } from "@valibot/to-json-schema";
import { scope, type } from "arktype";
import * as v from "valibot";
import { z } from "zod";
import * as mini from "zod/mini";
import { openApi } from "../../api/open_api.ts";
import { endpoint } from "../../contract/mod.ts";
import { compilerFor, INFO, routerWith, validDocument } from "./open_api_support.ts";
import { test } from "../support/test.ts";

const ref = (name) => ({ $ref: `#/components/schemas/${name}` });
const bodyAt = (document, path) =>
  document.paths[path].post.requestBody.content["application/json"].schema;
const resultAt = (document, path) =>
  document.paths[path].post.responses[200].content["application/json"].schema;
const namesIn = ({ components }) =>
  Object.keys(components.schemas).filter((name) => !/^(ErrorBody|FieldIssue)$/.test(name));

/** The document of the endpoints `POST /<key>`, with no envelope. */
function documentOf(options) {
  const entries = Object.entries(options)
    .map(([key, each]) => [key, endpoint(`POST /${key}`, { envelope: false, ...each })]);
  return validDocument(routerWith(Object.fromEntries(entries)));
}

const ZodTree = z.object({ n: z.number(), below: z.array(z.lazy(() => ZodTree)) });
const ValibotTree = v.object({ n: v.number(), below: v.array(v.lazy(() => ValibotTree)) });

const LIBRARIES = {
  Zod: {
    tree: ZodTree,
    named: z.array(z.object({ a: z.string() }).meta({ id: "Named" })),
    dated: z.object({ at: z.date().default(new Date(0)), text: z.string().trim().refine(Boolean) }),
    form: z.object({
      file: z.instanceof(File).refine(Boolean).describe("A file."),
      big: z.bigint().default(1n),
    }),
    set: z.object({ tags: z.set(z.string()) }),
    big: z.bigint(),
  },
  Valibot: {
    tree: wrap(ValibotTree),
    named: wrap(v.array(v.pipe(v.object({ a: v.string() }), v.metadata({ id: "Named" })))),
    dated: wrap(
      v.object({
        at: v.date(),
        text: v.pipe(v.string(), v.trim(), v.check(Boolean), v.regex(/a/i)),
      }),
    ),
    form: wrap(v.object({ file: v.pipe(v.file(), v.maxSize(9)), big: v.optional(v.bigint(), 1n) })),
    set: wrap(v.object({ tags: v.set(v.string()) })),
    big: wrap(v.bigint()),
  },
  ArkType: {
    tree: scope({ Tree: { n: "number", below: "Tree[]" } }).export().Tree,
    named: type({ a: "string" }).configure({ title: "Named" }, "self").array(),
    dated: type({ at: "Date", text: type("string").narrow(Boolean) }),
    form: type({ file: "File", big: "bigint" }),
    set: type({ tags: "Set" }),
    big: type("bigint"),
  },
};

for (const [library, { tree, named, dated, form, set, big }] of Object.entries(LIBRARIES)) {
  test(`${library}: a recursive or named schema is one component`, async () => {
    const document = await documentOf({
      a: { body: tree, response: tree },
      b: { body: named, response: named },
    });
    assert.equal(namesIn(document).length, 2, namesIn(document).join());
    assert.deepEqual(bodyAt(document, "/a"), resultAt(document, "/a"));
    assert.deepEqual(resultAt(document, "/b").items, ref("Named"));
    const accepts = compilerFor(document)(bodyAt(document, "/a"));
    const nested = (n) => ({ n: 1, below: [{ n: 2, below: [{ n, below: [] }] }] });
    assert.deepEqual([accepts(nested(3)), accepts(nested("3"))], [true, false]);
  });

  test(`${library}: dates, files and bigints are described as they travel`, async () => {
    const document = await documentOf({ a: { body: dated, response: dated }, b: { form } });
    for (const schema of [bodyAt(document, "/a"), resultAt(document, "/a")]) {
      const accepts = compilerFor(document)(schema);
      assert.ok(accepts({ at: new Date(0).toJSON(), text: "A" }));
      assert.ok(!accepts({ at: "soon", text: "A" }));
    }
    const { properties } =
      document.paths["/b"].post.requestBody.content["multipart/form-data"].schema;
    assert.deepEqual([properties.file.format, properties.big.pattern], ["binary", "^-?\\d+$"]);
    const inJson = await documentOf({ a: { body: big, response: big } });
    for (const schema of [bodyAt(inJson, "/a"), resultAt(inJson, "/a")]) {
      assert.deepEqual(schema, { type: "string", pattern: "^-?\\d+$" });
    }
  });

  test(`${library}: a schema that cannot be described names its endpoint`, () => {
    const router = routerWith({ tags: endpoint("GET /tags/:id", { response: set }) });
    assert.throws(() => openApi(router, INFO), ({ message, cause }) => {
      assert.match(message, /the response of the endpoint tags \(GET \/tags\/:id\)/);
      return /set/i.test(cause.message);
    });
  });
}

test("the error for a schema says what to do about it", async () => {
  const length = z.string().transform((text) => text.length);
  await assert.rejects(documentOf({ a: { body: v.string() } }), /body .* toStandardJsonSchema/);
  await assert.rejects(documentOf({ a: { body: mini.string() } }), /not "zod\/mini"/);
  await assert.rejects(documentOf({ a: { query: z.string() } }), /query .* an object schema/);
  await assert.rejects(documentOf({ a: { response: z.object({ length }) } }), /at length\); pipe/);
  const doubled = wrap(v.pipe(v.string(), v.transform(Number)));
  await assert.rejects(documentOf({ a: { response: doubled } }), /response .* "transform"/);

  const document = await documentOf({
    a: { body: length, response: length.pipe(z.number()) },
    b: { body: doubled, response: z.custom(Boolean).meta({ type: "string" }) },
  });
  const types = ["/a", "/b"].flatMap((
    path,
  ) => [bodyAt(document, path).type, resultAt(document, path).type]);
  assert.deepEqual(types, ["string", "number", "string", "string"]);
});

test("different schemas never share a name", async () => {
  const User = z.object({ role: z.string().default("guest") }).meta({ id: "User" });
  const Team = z.object({ lead: User }).meta({ id: "Team" });
  const document = await documentOf({
    a: { body: Team, response: Team },
    b: { response: z.object({ b: z.string() }).meta({ id: "User" }) },
    c: { response: z.string().meta({ id: "a/b ~%" }) },
    d: { response: z.string().meta({ id: "ErrorBody" }) },
  });
  assert.deepEqual(namesIn(document), [
    "ErrorBody2",
    "Team",
    "TeamInput",
    "User",
    "User2",
    "UserInput",
    "a_b_",
  ]);
  const { TeamInput, User: output, UserInput } = document.components.schemas;
  assert.deepEqual(TeamInput.properties.lead, ref("UserInput"));
  assert.deepEqual([output.required, UserInput.required], [["role"], undefined]);
});

test("a schema with no name is a component if it is used again", async () => {
  const [Note, Tag] = [z.object({ text: z.string() }), z.object({ tag: z.string() })];
  const document = await documentOf({
    list: { response: z.array(Note) },
    read: { response: Note, body: z.object({ alike: z.string() }) },
    tag: { response: Tag, body: z.object({ alike: z.string() }) },
    retag: { body: Tag },
  });
  assert.deepEqual(namesIn(document), ["ReadResponse", "TagResponse"]);
  assert.deepEqual(resultAt(document, "/list").items, ref("ReadResponse"));
  assert.deepEqual(bodyAt(document, "/retag"), ref("TagResponse"));
});

test("fields and defaults that are named like keywords stay data", async () => {
  const value = { id: "Nobody", title: "x", properties: {} };
  const body = z.object({ id: z.string(), properties: z.unknown().default(value) });
  const document = await documentOf({ a: { body } });
  assert.deepEqual(bodyAt(document, "/a").properties, {
    id: { type: "string" },
    properties: { default: value },
  });
});
