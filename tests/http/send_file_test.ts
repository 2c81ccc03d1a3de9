import assert from "node:assert/strict";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { parse } from "content-disposition";
import * as fc from "fast-check";
import { BadRequestError, NotFoundError } from "../../errors/mod.ts";
import { sendFile } from "../../http/mod.ts";
import { Router } from "../../router/mod.ts";
import { BIG, site } from "../middleware/serve_static_support.ts";
import { browserTest } from "../support/browser.ts";
import { readText } from "../support/files.ts";
import { testBoth } from "../support/protocols.ts";
import { start } from "../support/server.ts";
import { test } from "../support/test.ts";

const request = (init?: RequestInit) => new Request("http://localhost/", init);

testBoth("sendFile() sends a download, with ranges and conditions", async (start) => {
  using files = site();
  const router = new Router().all("/", (request) => sendFile(request, join(files.root, "big.bin")));
  await using server = await start(router);
  const whole = await server.fetch("/");
  assert.deepEqual(await whole.bytes(), BIG);
  assert.equal(whole.headers.get("content-disposition"), "attachment; filename=big.bin");
  assert.equal(whole.headers.get("cache-control"), "private, no-cache");
  const tag = whole.headers.get("etag")!;
  for (
    const [method, headers, expected] of [
      ["GET", { range: "bytes=1-100000", "if-range": tag }, [
        206,
        "bytes 1-100000/300000",
        100_000,
      ]],
      ["GET", { range: "bytes=300000-" }, [416, "bytes */300000", 0]],
      ["GET", { "if-none-match": tag }, [304, null, 0]],
      ["HEAD", {}, [200, null, 0]],
      ["POST", { "if-none-match": tag, range: "bytes=0-1" }, [200, null, 300_000]],
    ] as const
  ) {
    const response = await server.fetch("/", { method, headers });
    const { length } = await response.bytes();
    assert.deepEqual([response.status, response.headers.get("content-range"), length], expected);
  }
  const changed = await server.fetch("/", { headers: { "if-match": '"x"' } });
  assert.deepEqual(await changed.json(), { errors: "the file has changed", status: 412 });
});

test("sendFile() takes the type from the option, the name or the path", async () => {
  using files = site();
  for (
    const [file, options, type] of [
      ["digits.txt", { name: "a.pdf", type: "text/csv" }, "text/csv"],
      ["digits.txt", { name: "a.PDF", type: "" }, "application/pdf"],
      ["digits.txt", { name: "Report" }, "text/plain; charset=utf-8"],
      [".env", {}, "application/octet-stream"],
      ["alias.css", {}, "text/css; charset=utf-8"],
    ] as const
  ) {
    const { headers } = await sendFile(request(), join(files.root, file), options);
    assert.equal(headers.get("content-type"), type);
  }
});

test("sendFile() writes a safe Content-Disposition for any name", async () => {
  using files = site();
  const headerFor = async (name: string, inline = false) => {
    const { headers } = await sendFile(request(), join(files.root, "digits.txt"), { name, inline });
    return headers.get("content-disposition")!;
  };
  assert.equal(await headerFor("a b.txt", true), 'inline; filename="a b.txt"');
  assert.equal(await headerFor("é.txt"), "attachment; filename=_.txt; filename*=UTF-8''%C3%A9.txt");
  for (
    const [name, saved] of [
      ["", "digits.txt"],
      ['a"; filename="b.exe', 'a"; filename="b.exe'],
      ["100%41 😀.txt", "100%41 😀.txt"],
      ["a\r\nset-cookie: b", "a__set-cookie: b"],
      ["../..\\a", ".._.._a"],
      ["photo\u202egpj.exe", "photo_gpj.exe"],
      ["\ud800.txt", "\ufffd.txt"],
      [`${"😀".repeat(9000)}.txt`, `${"😀".repeat(62)}.txt`],
    ]
  ) {
    assert.equal(parse(await headerFor(name)).parameters.filename, saved);
  }
  const names = fc.oneof(
    fc.string({ unit: "binary", size: "large" }),
    fc.string({ unit: "binary-ascii" }),
  );
  const property = fc.asyncProperty(names, async (name) => {
    const header = await headerFor(name);
    assert.match(header, /^attachment; [ -~]{1,1100}$/);
    const { parameters } = parse(header);
    assert.deepEqual(Object.keys(parameters), ["filename"]);
    assert.doesNotMatch(parameters.filename, /[/\\\p{Cc}]/u);
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});

test("sendFile() takes a file: URL, and throws a 404 for what is no file", async () => {
  using files = site();
  const url = pathToFileURL(join(files.root, "café 100%.txt"));
  for (const path of [url, url.href]) {
    assert.equal(await (await sendFile(request(), path)).text(), "café");
  }
  for (const name of ["nope", "docs", "dangling", "loop", "digits.txt/x", "x".repeat(5000)]) {
    await assert.rejects(sendFile(request(), join(files.root, name)), NotFoundError);
  }
  await assert.rejects(sendFile(request(), "./../../no/such/file"), NotFoundError);
});

test("sendFile() refuses a path that climbs out of its folder", async () => {
  using files = site();
  for (const name of ["../secret.txt", ".//../secret.txt", "..\\secret.txt", "..", "a\0"]) {
    await assert.rejects(sendFile(request(), `${files.root}/${name}`), BadRequestError);
  }
});

test("sendFile() says what is wrong with its arguments", async () => {
  for (
    const [path, options, message] of [
      [undefined, {}, /sendFile path is undefined; expected/],
      [new URL("https://localhost/a"), {}, /sendFile path is "https:/],
      ["a", { filename: "a" }, /sendFile has no option "filename"/],
      ["a", { name: 7 }, /sendFile name is 7; expected/],
      ["a", { inline: "yes" }, /sendFile inline is "yes"; expected/],
      ["a", { type: "pdf" }, /sendFile type is "pdf"; expected/],
      ["a", { type: "text/plain\r\na: b" }, /sendFile type is/],
    ] as const
  ) {
    await assert.rejects(sendFile(request(), path as never, options as never), message);
  }
});

browserTest("a browser saves sendFile()'s download under its name", async (browser) => {
  using files = site();
  const router = new Router().get("/:name", (request, { params: { name } }) => {
    return sendFile(request, join(files.root, "digits.txt"), { name });
  });
  await using server = await start(router);
  const page = await browser.newPage();
  for (const name of ["Resume; 2026, final.txt", "100%41 it's.txt", "a=b&c.txt"]) {
    await page.setContent(`<a href="${server.url}/${encodeURIComponent(name)}">save</a>`);
    const [download] = await Promise.all([page.waitForEvent("download"), page.click("a")]);
    assert.equal(download.suggestedFilename(), name);
    assert.equal(readText(await download.path()), "0123456789");
  }
});
