import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import * as v from "valibot";
import { z } from "zod";
import { InputError } from "../../errors/mod.ts";
import { html, json, readForm, render } from "../../http/mod.ts";
import { Router } from "../../router/mod.ts";
import { browserTest } from "../support/browser.ts";
import { start } from "../support/server.ts";
import { latin1, post } from "./read_support.ts";
import { test } from "../support/test.ts";

const PAIRS = "application/x-www-form-urlencoded";
const PARTS = "multipart/form-data; boundary=x";
const part = (disposition: string, content: string, headers = "") =>
  `--x\r\n${headers}Content-Disposition: form-data; ${disposition}\r\n\r\n${content}\r\n`;
const pairs = (body: BodyInit, type = PAIRS) => readForm(post(body, type));
const parts = (body: BodyInit, type = PARTS) => readForm(post(body, type));
const send = (body: BodyInit) => new Request("http://localhost/", { method: "POST", body });

test("readForm() reads pairs, with a list for a repeated name", async () => {
  assert.deepEqual(await pairs("a=1&b=x+y%2B&a=2&&c&d=&e==&a=3&f=100%&g=%C3%A9%zz&h=é"), {
    a: ["1", "2", "3"],
    b: "x y+",
    c: "",
    d: "",
    e: "=",
    f: "100%",
    g: "é%zz",
    h: "é",
  });
});

test("readForm() reads whatever URLSearchParams and FormData write", async () => {
  const text = fc.string({ unit: "binary" }).filter((each) => !/[\r\n]/.test(each));
  const name = fc.oneof(text, fc.string()).filter((each) =>
    !/^$|^__proto__$|%22|%0[AD]/.test(each)
  );
  await fc.assert(
    fc.asyncProperty(fc.dictionary(name, text, { minKeys: 1 }), async (fields) => {
      const data = new FormData();
      for (const [key, value] of Object.entries(fields)) data.append(key, value);
      assert.deepEqual(await readForm(send(new URLSearchParams(fields))), { ...fields });
      assert.deepEqual(await readForm(send(data)), { ...fields });
    }),
    { seed: 1, numRuns: 200 },
  );
});

test("a file keeps its bytes, its name and its type", async () => {
  await fc.assert(
    fc.asyncProperty(fc.uint8Array(), fc.string({ minLength: 1 }), async (bytes, name) => {
      const data = new FormData();
      data.append("f", new File([Uint8Array.from(bytes)], name, { type: "image/png" }));
      const { f } = await readForm(send(data), z.object({ f: z.file() }));
      assert.deepEqual([await f.bytes(), f.name, f.type], [bytes, name, "image/png"]);
    }),
    { seed: 1, numRuns: 200 },
  );
});

test("pairs may have a byte-order mark, blank lines at the end or a declared charset", async () => {
  assert.deepEqual(await pairs("\ufeffa=1\r\n", "Application/X-WWW-Form-URLEncoded"), { a: "1" });
  assert.deepEqual(await pairs("a=1%0A \n\n  "), { a: "1\n " });
  assert.deepEqual(await pairs("a=%E9", `${PAIRS}; charset=ISO-8859-1`), { a: "é" });
  assert.deepEqual(await pairs("a=%83A", `${PAIRS}; charset=Shift_JIS`), { a: "ア" });
});

test("text that is not UTF-8 is a 400 that names the field", async () => {
  await assert.rejects(pairs("city=K%F6ln"), { status: 400, message: /"city".*not UTF-8/ });
  await assert.rejects(parts(latin1(`${part('name="city"', "Köln")}--x--`)), {
    status: 400,
    message: /"city" is not valid UTF-8/,
  });
});

test("JSON under a form's type is a 400 that says so", async () => {
  await assert.rejects(pairs('{"a":1}'), { status: 400, message: /is JSON/ });
});

test("another type, no type or an unknown compression is a 415", async () => {
  await assert.rejects(pairs("{}", "application/json"), { status: 415, message: /multipart/ });
  await assert.rejects(readForm(post("a=1", null)), { status: 415, message: /missing/ });
  await assert.rejects(readForm(post("a", PAIRS, { "content-encoding": "br" })), { status: 415 });
  assert.deepEqual(await readForm(post(null, null)), {});
});

test("a form may have 10,000 fields and no more", async () => {
  assert.equal(((await pairs("a&".repeat(10_000))).a as string[]).length, 10_000);
  const refusal = { status: 413, message: "the form has more than 10000 fields" };
  await assert.rejects(pairs("a&".repeat(10_001)), refusal);
  await assert.rejects(parts(`${part("name=a", "").repeat(10_001)}--x--`), refusal);
});

test("no name reaches a prototype", async () => {
  const fields = await pairs("__proto__=a&__proto__=b&constructor=c&toString=d&toString=e");
  assert.deepEqual(fields, { constructor: "c", toString: ["d", "e"] });
  assert.equal(Object.hasOwn(fields, "__proto__"), false);
});

test("a single value is a list of one where the schema expects an array", async () => {
  for (
    const schema of [
      z.object({ tags: z.array(z.string().min(2), "custom words"), name: z.string() }),
      v.object({
        tags: v.array(v.pipe(v.string(), v.minLength(2)), "custom words"),
        name: v.string(),
      }),
    ]
  ) {
    const read = (body: string) => readForm(post(body, PAIRS), schema);
    assert.deepEqual(await read("tags=ab&name=n"), { tags: ["ab"], name: "n" });
    assert.deepEqual(await read("tags=ab&tags=cd&name=n"), { tags: ["ab", "cd"], name: "n" });
    const { issues } = await read("tags=a&name=n&name=m").catch((error) => error);
    assert.deepEqual(issues.map(({ field }: { field: string }) => field), ["tags.0", "name"]);
  }
});

test("multipart is read as clients other than browsers write it", async () => {
  const body = "a preamble\r\n" +
    part("name=bare", "1", "Content-Type: text/plain; charset=utf-8\r\n") +
    part('NAME="old"', "\xe9", "content-type: text/plain; charset=ISO-8859-1\r\n") +
    part('name="near"', "\r\n--xy\r\n--x--y\n--x\n") +
    part('name="say \\"hi\\""', "") +
    part("name=net; filename=\"=?utf-8?B?w6k=?=\"; filename*=utf-8''%C3%A9.txt", "") +
    part('filename="a; name=b"; name="swapped"', "") +
    "--x-- \r\nan epilogue";
  const { net, swapped, ...texts } = await parts(latin1(body), 'Multipart/Form-Data; Boundary="x"');
  assert.deepEqual(texts, {
    bare: "1",
    old: "é",
    near: "\r\n--xy\r\n--x--y\n--x\n",
    'say "hi"': "",
  });
  assert.deepEqual([(net as File).name, (swapped as File).name], ["é.txt", "a; name=b"]);
  assert.deepEqual(await parts("--x--\r\n"), {});
  assert.deepEqual(await readForm(send(new FormData())), {});
});

test("a part's headers may be folded, and its name cut into pieces, as in mail", async () => {
  for (
    const [disposition, name] of [
      ['name="f";\r\n filename="a.txt"', "a.txt"],
      ['\r\n\tname="f";\r\n\tfilename="a\r\n b.txt"', "a b.txt"],
      ['name=f;\r\n filename*0="100% ";\r\n filename*1="long.txt"', "100% long.txt"],
      ["name=f;\r\n filename*0*=utf-8''%C3;\r\n filename*1*=%A9; filename*2=.txt", "é.txt"],
      ["name=f; filename*=ISO-8859-1''%E9.txt", "é.txt"],
    ]
  ) {
    const body = `${part(disposition, "hi", "Content-Type:\r\n text/plain\r\n")}--x--`;
    const file = (await parts(body)).f as File;
    assert.deepEqual([file.name, file.type, await file.text()], [name, "text/plain", "hi"]);
  }
});

test("a multipart body that is cut anywhere is a 400, and never a shorter form", async () => {
  const body = `${part('name="a"', "1")}${part('name="b"', "2")}--x--`;
  assert.deepEqual(await parts(body), { a: "1", b: "2" });
  for (let size = 0; size < body.length; size++) {
    await assert.rejects(parts(body.slice(0, size)), { status: 400 }, `cut at ${size}`);
  }
});

test("each fault of a multipart body is named", async () => {
  const good = `${part('name="a"', "1")}--x--`;
  await assert.rejects(parts(good, "multipart/form-data"), /has no boundary/);
  await assert.rejects(parts(good, `${PARTS}y`), /boundary "xy"/);
  await assert.rejects(parts(good.replaceAll("\r", "")), /CRLF/);
  await assert.rejects(parts(`${part("size=1", "1")}--x--`), /with a name/);
  await assert.rejects(parts(`${part(`name=${"a".repeat(9000)}`, "1")}--x--`), /within 8192 bytes/);
});

test("any mix of multipart's pieces gives a form or a 4xx", async () => {
  const piece = fc.constantFrom(
    "--x",
    "--",
    "\r\n",
    "\r\n\r\n",
    '"',
    "\\",
    "%",
    "\xff",
    part("name=a", "1"),
    "Content-Disposition: form-data",
    "; name=",
    "; filename=",
    "; filename*=utf-8''",
    "Content-Type: a; charset=",
  );
  await fc.assert(
    fc.asyncProperty(fc.array(piece, { maxLength: 14, size: "max" }), async (pieces) => {
      await parts(latin1(`--x\r\n${pieces.join("")}\r\n\r\n\r\n--x--`))
        .catch((error) => assert.ok(error instanceof InputError, error));
    }),
    { seed: 1, numRuns: 500 },
  );
});

browserTest(
  "a browser's form arrives whole, and an empty file input is absent",
  async (browser) => {
    const Upload = z.object({
      note: z.string(),
      files: z.array(z.file()),
      spare: z.file().optional(),
    });
    const router = new Router()
      .get("/", () =>
        render(html`
          <form method="post"
            enctype="multipart/form-data"><textarea name="note"></textarea><input type="file" name="files" multiple><input type="file" name="spare"><button>Send</button></form>
        `))
      .post("/", async (request) => {
        const { files: [file], ...rest } = await readForm(request, Upload);
        return json({ ...rest, name: file.name, content: await file.text() });
      });
    await using server = await start(router);
    const page = await browser.newPage();
    await page.goto(server.url);
    await page.fill("textarea", "é\n😀");
    const name = 'a; "é".txt';
    await page.setInputFiles("[name=files]", {
      name,
      mimeType: "text/plain",
      buffer: Buffer.from("hi"),
    });
    const [response] = await Promise.all([
      page.waitForResponse((each) => each.request().method() === "POST"),
      page.click("button"),
    ]);
    assert.deepEqual((await response.json()).data, { note: "é\r\n😀", name, content: "hi" });
    await page.close();
  },
);
