import assert from "node:assert/strict";
import * as fc from "fast-check";
import { json, readBytes, readForm, readParts } from "../../http/mod.ts";
import { Router } from "../../router/mod.ts";
import { captureLogs } from "../support/logs.ts";
import { connectRaw } from "../support/raw_client.ts";
import { start } from "../support/server.ts";
import { until } from "../support/wait.ts";
import { latin1, post } from "./read_support.ts";
import { test } from "../support/test.ts";

const TYPE = "multipart/form-data; boundary=x";
const open = (disposition) => `--x\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n`;
const field = (name, value) => `${open(`name=${name}`)}${value}\r\n`;
const file = (name, content) => `${open(`name=${name}; filename=${name}.txt`)}${content}\r\n`;
const END = "--x--\r\n";
const HEAD = `POST / HTTP/1.1\r\nHost: localhost\r\nContent-Type: ${TYPE}\r\n`;

function inChunks(text, size) {
  const chunks = [];
  for (let at = 0; at < text.length; at += size) chunks.push(latin1(text.slice(at, at + size)));
  return post(ReadableStream.from(chunks), TYPE);
}

async function textOf(stream) {
  let text = "";
  for await (const chunk of stream) text += new TextDecoder("latin1").decode(chunk);
  return text;
}

async function all(request, options?) {
  const seen = [];
  for await (const part of readParts(request, options)) {
    seen.push([part.name, part.kind === "field" ? part.value : [await textOf(part.stream)]]);
  }
  return seen;
}

/** A request whose file never ends. */
function endlessUpload() {
  const seen = { chunks: 0, cancelled: false };
  const body = new ReadableStream({
    pull: (controller) =>
      controller.enqueue(latin1(seen.chunks++ ? "a".repeat(100) : open("name=f; filename=f"))),
    cancel: () => void (seen.cancelled = true),
  }, { highWaterMark: 0 });
  return { request: post(body, TYPE), seen };
}

function startUploads(options?, serverOptions?) {
  const { logger, lines } = captureLogs();
  const seen = { files: 0, errors: [] };
  const router = new Router({ logger }).post("/", async (request) => {
    for await (const part of readParts(request, options)) {
      if (part.name === "enough") return json("enough");
      if (part.kind === "field") continue;
      seen.files++;
      await textOf(part.stream).catch((error) => seen.errors.push(error.status));
    }
    return json(seen.files);
  });
  return Object.assign(start(router, serverOptions), { seen, logged: lines });
}

test("readParts() yields what FormData wrote, in order", async () => {
  const body = new FormData();
  body.append("title", "é😀");
  body.append("photo", new File(["abc"], 'a "é".png', { type: "image/png" }));
  body.append("title", "");
  body.append("empty", new File([], "empty"));
  const seen = [];
  for await (const part of readParts(new Request("http://localhost/", { method: "POST", body }))) {
    seen.push(part.kind === "file" ? { ...part, stream: await textOf(part.stream) } : part);
  }
  const type = "application/octet-stream";
  assert.deepEqual(seen, [
    { kind: "field", name: "title", value: "é😀" },
    { kind: "file", name: "photo", filename: 'a "é".png', type: "image/png", stream: "abc" },
    { kind: "field", name: "title", value: "" },
    { kind: "file", name: "empty", filename: "empty", type, stream: "" },
  ]);
});

test("content comes back whole however the body is cut, and however near a boundary it is", async () => {
  const near = fc.constantFrom(
    "\r",
    "\n",
    "\r\n",
    "-",
    "\r\n--",
    "\r\n--xy",
    "\r\n--x-a",
    "a",
    " ",
  );
  const content = fc.array(near, { maxLength: 8 }).map((pieces) => pieces.join(""));
  const blank = `${open('name=blank; filename=""')}\r\n`;
  await fc.assert(
    fc.asyncProperty(content, content, fc.integer({ min: 1, max: 70 }), async (a, b, size) => {
      const body = `${file("a", a)}${blank}${field("b", b)}--x-- \r\nan epilogue`;
      assert.deepEqual(await all(inChunks(body, size)), [["a", [a]], ["b", b]]);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test("readParts() and readForm() agree on any mix of multipart's pieces", async () => {
  const piece = fc.constantFrom(
    ...["--x", "--", "-", " ", "\r", "\n", "\r\n", "\r\n--x", END, field("a", "1"), open("name=a")],
  );
  await fc.assert(
    fc.asyncProperty(fc.array(piece), fc.integer({ min: 1, max: 9 }), async (pieces, size) => {
      const body = `${open("name=a")}${pieces.join("")}\r\n--x--`;
      const message = (error) => error.message;
      assert.deepEqual(
        await all(inChunks(body, size)).then((seen) => seen.map(([, value]) => value), message),
        await readForm(post(body, TYPE)).then(({ a }) => [a].flat(), message),
      );
    }),
    { seed: 1, numRuns: 300 },
  );
});

test("a field and a file that span many chunks are whole", async () => {
  const long = "0123456\r\n-".repeat(20_000);
  const body = field("a", long) + file("b", long) + END;
  assert.deepEqual(await all(post(body, TYPE)), [["a", long], ["b", [long]]]);
  const { a, b } = await readForm(post(body, TYPE));
  assert.deepEqual([a, await b.text()], [long, long]);
});

test("a file is read no faster than it is used, and leaving the loop cancels the body", async () => {
  const { request, seen } = endlessUpload();
  let reader;
  for await (const part of readParts(request)) {
    reader = part.stream.getReader();
    await reader.read();
    await reader.read();
    assert.equal(seen.chunks, 3);
    break;
  }
  await assert.rejects(reader.read(), /await the reading inside the loop/);
  await until(() => seen.cancelled);
});

test("a file that is skipped, cancelled or half read does not disturb the next part", async () => {
  const body = file("a", "1".repeat(100)) + field("b", "2") + END;
  for (
    const use of [
      () => {},
      (stream) => stream.cancel(),
      (stream) => stream.getReader().read(),
      (stream) => void textOf(stream).catch(() => {}),
    ]
  ) {
    const seen = [];
    for await (const part of readParts(inChunks(body, 7))) {
      seen.push(part.kind === "file" ? (await use(part.stream), part.name) : part.value);
    }
    assert.deepEqual(seen, ["a", "2"]);
  }
});

test("a file that is read too late fails, and is never a shorter file", async () => {
  const [part] = await Array.fromAsync(readParts(post(file("a", "1") + END, TYPE)));
  await assert.rejects(textOf(part.stream), { name: "TypeError", message: /"a"/ });
});

test("a body that is cut anywhere is a 400", async () => {
  const body = `${field("a", "1")}${file("b", "2")}--x--`;
  for (let size = 0; size < body.length; size++) {
    await assert.rejects(all(inChunks(body.slice(0, size), 5)), { status: 400 }, `cut at ${size}`);
  }
});

test("the limit is for the whole body, skipped files included", async () => {
  const body = file("a", "1") + END;
  assert.equal((await all(inChunks(body, 9), { limit: body.length })).length, 1);
  await assert.rejects(all(inChunks(body, 9), { limit: body.length - 1 }), { status: 413 });
  const { request, seen } = endlessUpload();
  await assert.rejects(Array.fromAsync(readParts(request, { limit: 1000 })), { status: 413 });
  assert.ok(seen.cancelled && seen.chunks < 13);
});

test("what is held in memory has limits of its own", async () => {
  const read = (body) => all(post(body, TYPE), { limit: Infinity });
  await assert.rejects(read(field("a", "x".repeat(2 ** 20 + 1)) + END), /"a" is larger than/);
  await assert.rejects(read(field("a", "").repeat(10_001) + END), /more than 10000 fields/);
  await assert.rejects(read(`--x\r\n${"a".repeat(9000)}`), /within 8192 bytes/);
  await assert.rejects(read(`--x${" ".repeat(9000)}`), /spaces follow a boundary/);
});

test("a wrong type, a wrong option and a used body are named", async () => {
  await assert.rejects(all(post("{}", "application/json")), { status: 415 });
  await assert.rejects(all(post(END, TYPE), { max: 1 }), /no option "max"/);
  await assert.rejects(all(post(null, TYPE)), { status: 400 });
  const request = post(END, TYPE);
  await all(request);
  await assert.rejects(all(request), /read already/);
});

test("a body that a middleware has read is still there", async () => {
  const request = post(field("a", "1") + END, TYPE);
  await readBytes(request);
  assert.deepEqual(await all(request), [["a", "1"]]);
});

test("a client that leaves fails the file with a 400, and no line is logged", async () => {
  await using server = await startUploads();
  const begun = `${open("name=f; filename=f")}abc`;
  const chunk = `${begun.length.toString(16)}\r\n${begun}\r\n`;
  const cases = [
    `Content-Length: 999\r\n\r\n${begun}`,
    `Transfer-Encoding: chunked\r\n\r\n${chunk}`,
  ];
  for (const [index, rest] of cases.entries()) {
    {
      await using client = await connectRaw(server.port);
      await client.send(HEAD + rest);
      await until(() => server.seen.files > index);
    }
    await until(() => server.seen.errors.length > index);
  }
  assert.deepEqual([server.seen.errors, server.logged], [[400, 400], []]);
});

test("over a socket, the answer does not wait for the rest of the upload", async () => {
  await using server = await startUploads({ limit: 200 });
  const chunked = (text) =>
    `Transfer-Encoding: chunked\r\n\r\n${text.length.toString(16)}\r\n${text}\r\n`;
  for (
    const [rest, status] of [
      ["Content-Length: 201\r\n\r\n", 413],
      [chunked(file("f", "a".repeat(200))), 413],
      [chunked(file("enough", "a")), 200],
    ]
  ) {
    await using client = await connectRaw(server.port);
    await client.send(HEAD + rest);
    assert.equal((await client.response()).status, status);
  }
  assert.deepEqual(server.logged, []);
});

test("an upload that stalls gets the server's 408", async () => {
  await using server = await startUploads({}, { readTimeout: 300 });
  await using client = await connectRaw(server.port);
  await client.send(`${HEAD}Content-Length: 999\r\n\r\n${open("name=f; filename=f")}abc`);
  assert.equal((await client.response()).status, 408);
  assert.deepEqual(server.logged, []);
});
