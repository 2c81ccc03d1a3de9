import assert from "node:assert/strict";
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { json, readBytes, readForm, readJson, readParts } from "../../http/mod.ts";
import { start } from "../support/server.ts";
import { post } from "./read_support.ts";
import { test } from "../support/test.ts";

const JSON_TYPE = "application/json";
const PARTS = "multipart/form-data; boundary=x";
const sent = (bytes, encoding, type = JSON_TYPE) =>
  post(new Uint8Array(bytes), type, { "content-encoding": encoding });
const multipart = (value) =>
  `--x\r\nContent-Disposition: form-data; name=a\r\n\r\n${value}\r\n--x--`;

test("gzip and deflate are decoded, under each of their names", async () => {
  for (
    const [encoding, compress] of [
      ["gzip", gzipSync],
      ["X-GZIP", gzipSync],
      ["identity, gzip", gzipSync],
      ["deflate", deflateSync],
      ["deflate", deflateRawSync],
    ]
  ) {
    assert.deepEqual(await readJson(sent(compress('["é"]'), encoding)), ["é"]);
    const pairs = sent(compress("a=1"), encoding, "application/x-www-form-urlencoded");
    assert.deepEqual(await readForm(pairs), { a: "1" });
    const parts = () => sent(compress(multipart("1")), encoding, PARTS);
    assert.deepEqual(await readForm(parts()), { a: "1" });
    assert.deepEqual(await Array.fromAsync(readParts(parts())), [
      { kind: "field", name: "a", value: "1" },
    ]);
  }
});

test("a webhook gets the bytes as they were sent, and then the JSON", async () => {
  await using server = await start(async (request) => {
    const bytes = await readBytes(request);
    const copy = Array.from(bytes);
    bytes.fill(0);
    return json([copy, await readJson(request), Array.from(await readBytes(request))]);
  });
  const plain = new TextEncoder().encode('\ufeff{ "paid" : true }\n');
  for (const [body, encoding] of [[plain, "identity"], [gzipSync(plain), "gzip"]]) {
    const headers = { "content-type": JSON_TYPE, "content-encoding": encoding };
    const response = await fetch(server.url, { method: "POST", headers, body });
    assert.deepEqual((await response.json()).data, [[...body], { paid: true }, [...body]]);
  }
});

test("readBytes() has a limit, and takes any type or no body", async () => {
  assert.deepEqual(await readBytes(post(null, null)), new Uint8Array());
  assert.equal((await readBytes(post("123", "image/png"), { limit: 3 })).length, 3);
  await assert.rejects(readBytes(post("123", null), { limit: 2 }), { status: 413 });
  await assert.rejects(readBytes(post("x".repeat(2 ** 20 + 1), null)), { status: 413 });
  await assert.rejects(readBytes(post("", null), { limt: 2 }), /no option "limt"/);
});

test("the limit holds for the decoded size", async () => {
  const read = (size) =>
    readJson(sent(gzipSync("1".padEnd(size)), "gzip"), undefined, { limit: 5000 });
  assert.equal(await read(5000), 1);
  const refusal = { status: 413, message: /once it is decompressed/ };
  await assert.rejects(read(5001), refusal);
  const bomb = gzipSync(multipart(" ".repeat(20_000_000)));
  await assert.rejects(readJson(sent(bomb, "gzip")), refusal);
  await assert.rejects(readForm(sent(bomb, "gzip", PARTS)), refusal);
  await assert.rejects(Array.fromAsync(readParts(sent(bomb, "gzip", PARTS))), refusal);
});

test("a compressed body that is cut short or damaged is a 400", async () => {
  const whole = gzipSync("[1,2,3]");
  for (let size = 0; size < whole.length; size++) {
    await assert.rejects(readJson(sent(whole.subarray(0, size), "gzip")), { status: 400 });
  }
  whole[whole.length - 6] ^= 1;
  await assert.rejects(readJson(sent(whole, "gzip")), { status: 400, message: /not valid gzip/ });
  await assert.rejects(readJson(sent(gzipSync("[1,]"), "gzip")), /at position 3/);
});

test("another compression is a 415 that names those that work", async () => {
  const refusal = { status: 415, message: /expected gzip, deflate or none/ };
  await assert.rejects(readJson(sent(brotliCompressSync("{}"), "br")), refusal);
  await assert.rejects(readJson(sent(gzipSync(gzipSync("{}")), "gzip, gzip")), refusal);
});

test("a body that is compressed without saying so is a 400 that names the header", async () => {
  await assert.rejects(readJson(post(new Uint8Array(gzipSync("{}")), JSON_TYPE)), {
    status: 400,
    message: /Content-Encoding/,
  });
});
