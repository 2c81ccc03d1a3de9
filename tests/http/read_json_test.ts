import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import * as v from "valibot";
import { z } from "zod";
import { json, readJson } from "../../http/mod.ts";
import { Router } from "../../router/mod.ts";
import { latin1, post } from "./read_support.ts";
import { test } from "../support/test.ts";

const TYPE = "application/json";
const read = (body: BodyInit | null, type: string | null = TYPE) => readJson(post(body, type));
const utf16 = (text: string) => new Uint8Array(Buffer.from(text, "utf16le"));

test("readJson() gives the typed output of a Zod or a Valibot schema", async () => {
  const body = '{"name":"Ada","extra":1}';
  const byZod = await readJson(post(body, TYPE), z.object({ name: z.string() }));
  const byValibot = await readJson(post(body, TYPE), v.object({ name: v.string() }));
  const names: string[] = [byZod.name, byValibot.name];
  assert.deepEqual(names, ["Ada", "Ada"]);
  // @ts-expect-error: the schema has no such member.
  assert.equal(byZod.extra, undefined);
});

test("readJson() waits for an asynchronous schema", async () => {
  const schema = z.number().refine((n) => Promise.resolve(n > 1), "too small");
  assert.equal(await readJson(post("2", TYPE), schema), 2);
  await assert.rejects(readJson(post("1", TYPE), schema), { status: 422 });
});

test("a client gets a 422 that lists every issue", async () => {
  const schema = z.object({ name: z.string("no name"), tags: z.array(z.string("no text")) });
  const router = new Router().post("/", async (request) => json(await readJson(request, schema)));
  const response = await router.fetch(post('{"tags":["a",2]}', TYPE));
  assert.deepEqual(await response.json(), {
    errors: [{ field: "name", message: "no name" }, { field: "tags.1", message: "no text" }],
    status: 422,
  });
});

test("readJson() reads whatever JSON.stringify writes", async () => {
  await fc.assert(
    fc.asyncProperty(fc.json({ maxDepth: 5, stringUnit: "grapheme" }), async (text) => {
      fc.pre(!text.includes("__proto__"));
      assert.deepEqual(await read(text), JSON.parse(text));
    }),
    { seed: 1, numRuns: 200 },
  );
});

test("an empty body is a 400 that says so, with a type or without", async () => {
  for (const type of [TYPE, null]) {
    for (const body of [null, ""]) {
      await assert.rejects(read(body, type), { code: "INPUT_BODY", status: 400, message: /empty/ });
    }
  }
  await assert.rejects(read(" \r\n"), { message: "the request body is empty; expected JSON" });
});

test("malformed JSON is a 400 that says where, and quotes none of the body", async () => {
  await assert.rejects(read('{\n"a":1,\n}'), { status: 400, message: /not valid JSON.*line 3/ });
  const padding = `"a":"${"x".repeat(40)}"`;
  for (const body of ['{"password":hunter2}', `{${padding},"p":hunter2,${padding}}`, "undefined"]) {
    const at = Math.max(0, body.indexOf("hunter2"));
    await assert.rejects(read(body), {
      message: "the request body is not valid JSON: " +
        `expected a value at position ${at} (line 1 column ${at + 1})`,
    });
  }
});

test("each kind of syntax error has its position", async () => {
  for (
    const [body, fault] of [
      ["[1,\r\n 2,\r\n]", "a value at position 10 (line 3 column 1)"],
      ["{'a':1}", "a name in double quotes at position 1 "],
      ['{"a" 1}', "':' at position 5 "],
      ['{"a":1 // one\n}', "',' or '}' at position 7 "],
      ["[01]", "',' or ']' at position 2 "],
      ['{"a":[', "a value at position 6 (line 1 column 7), where it ends"],
      ['"abc', "a closing quote at position 4 "],
      ['"C:\\dir"', "an escape such as \\\\ or \\n at position 3 "],
      ['"a\nb"', "control character, at position 2 "],
      ["{}\n{}", "nothing more at position 3 (line 2 column 1)"],
      ["[".repeat(500_000), "at position 500000 "],
    ]
  ) {
    const { message } = await read(body).catch((error) => error);
    assert.ok(message.includes(fault), message);
  }
});

test("a stray character is found wherever it stands outside a string", async () => {
  await fc.assert(
    fc.asyncProperty(fc.jsonValue({ maxDepth: 4 }), fc.nat(), async (value, pick) => {
      const lines = JSON.stringify(value, null, 1).split("\n");
      const index = pick % lines.length;
      const column = lines[index].length + 1;
      lines[index] += "@";
      await assert.rejects(read(lines.join("\n")), {
        message: new RegExp(`line ${index + 1} column ${column}\\)`),
      });
    }),
    { seed: 1, numRuns: 200 },
  );
});

test("readJson() takes the media types that real clients send", async () => {
  for (
    const type of [
      "application/json; charset=utf-8",
      'Application/JSON ;Charset="UTF-8"',
      "application/json;charset=utf8",
      "application/json; charset=us-ascii",
      "application/json;",
      "application/json; odata.metadata=minimal",
      "application/merge-patch+json",
      "application/vnd.api+JSON; ext=bulk",
    ]
  ) assert.deepEqual(await read('["é"]', type), ["é"], type);
});

test("any other media type is a 415 that names it", async () => {
  for (const type of ["text/plain", "application/jsonp", "text/plain; a=application/json"]) {
    const message = `the Content-Type is "${type}"; expected application/json`;
    await assert.rejects(read("{}", type), { status: 415, message });
  }
  await assert.rejects(read("{}", null), { status: 415, message: /is missing/ });
});

test("a byte-order mark or a declared charset decides the encoding", async () => {
  const marked = '\ufeff["é"]';
  assert.deepEqual(await read(marked), ["é"]);
  assert.deepEqual(await read(marked, `${TYPE}; charset=iso-8859-1`), ["é"]);
  assert.deepEqual(await read(utf16(marked)), ["é"]);
  assert.deepEqual(await read(new Uint8Array(Buffer.from(utf16(marked)).swap16())), ["é"]);
  assert.deepEqual(await read(utf16('["é"]'), `${TYPE}; charset=utf-16le`), ["é"]);
  assert.deepEqual(await read(latin1('["é"]'), `${TYPE}; charset=ISO-8859-1`), ["é"]);
});

test("text in an unnamed encoding is refused, and never patched up", async () => {
  await assert.rejects(read(latin1('["é"]')), { status: 400, message: /not valid UTF-8/ });
  for (const text of ["[1]", '["é"]']) {
    await assert.rejects(read(utf16(text)), { status: 400, message: /UTF-16 with no byte-order/ });
  }
  await assert.rejects(read(latin1("\xff\xfe\0\x001\0\0\0")), { status: 400, message: /UTF-32/ });
  await assert.rejects(read("1", `${TYPE}; charset=klingon`), { status: 415, message: /klingon/ });
});

test("reports of browsers are JSON, and the types option adds any other type", async () => {
  for (const type of ["application/csp-report", "application/reports+json", "text/json"]) {
    assert.deepEqual(await read("{}", type), {});
  }
  const listed = (type: string | null, types: string[]) =>
    readJson(post("[1]", type), undefined, { types });
  assert.deepEqual(await listed("text/plain;charset=UTF-8", ["Text/Plain"]), [1]);
  assert.deepEqual(await listed(TYPE, ["text/plain"]), [1]);
  assert.deepEqual(await listed(null, [""]), [1]);
  await assert.rejects(listed(null, ["text/plain"]), { status: 415 });
  await assert.rejects(listed("text/html", ["text/plain"]), /application\/json or text\/plain$/);
  await assert.rejects(listed(TYPE, "text/plain" as never), /expected a list/);
});

test("JSON may nest 64 levels deep and no more", async () => {
  const arrays = (depth: number) => "[".repeat(depth) + "]".repeat(depth);
  const objects = (depth: number) => '{"a":'.repeat(depth) + "1" + "}".repeat(depth);
  for (const nest of [arrays, objects]) {
    assert.equal(JSON.stringify(await read(nest(64))), nest(64));
    for (const depth of [65, 100_000]) {
      await assert.rejects(read(nest(depth)), { status: 400, message: /more than 64 levels/ });
    }
  }
  assert.equal(await read(`"${"[".repeat(100)}"`), "[".repeat(100));
});

test("__proto__ is dropped at any depth and in any spelling", async () => {
  const value = await read('{"__proto__":{"admin":1},"a":[{"\\u005f_proto__":{"admin":1},"b":2}]}');
  assert.equal(JSON.stringify(value), '{"a":[{"b":2}]}');
  assert.equal("admin" in (value as object), false);
});

test("options in the schema's place, or a bad limit, are named as the mistake", async () => {
  await assert.rejects(readJson(post("1", TYPE), { limit: 1 } as never), /options come third/);
  for (const limit of [-1, NaN, "1mb" as never]) {
    await assert.rejects(readJson(post("1", TYPE), undefined, { limit }), RangeError);
  }
});
