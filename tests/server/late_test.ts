// What happens on the edge of an answer: bodies that come late, and facts that a runtime forgets.
import assert from "node:assert/strict";
import { readBytes, Router, text } from "../../mod.ts";
import { denoBefore } from "../support/deno_version.ts";
import { captureLogs } from "../support/logs.ts";
import { testBoth } from "../support/protocols.ts";
import { connectRaw } from "../support/raw_client.ts";
import { isOn, notOn } from "../support/runtime.ts";
import { start } from "../support/server.ts";
import { test } from "../support/test.ts";
import { sleep, until } from "../support/wait.ts";

const HALF = "POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\nhalf";

test("a body that ends between its timeout and the 408 is not read", {
  ignore: denoBefore("2.9.6"),
}, async () => {
  for (const read of [(request) => request.text(), (request) => request.blob(), readBytes]) {
    const gate = Promise.withResolvers();
    let [hasExpired, outcome] = [false, undefined];
    const router = new Router({ logger: captureLogs().logger }).use(
      async (_request, _ctx, next) => {
        const response = await next();
        hasExpired = true;
        await gate.promise;
        return response;
      },
    ).post("/", async (request) => {
      await read(request).then(() => outcome = "read", () => outcome = "failed");
      return text("");
    });
    await using server = await start(router, { readTimeout: 30 });
    await using client = await connectRaw(server.port);
    await client.send(HALF);
    await until(() => hasExpired);
    await client.send("-rest");
    await until(() => outcome);
    gate.resolve();
    assert.deepEqual([outcome, (await client.response()).status], ["failed", 408]);
  }
});

const forgets = notOn("Deno.serve", "Deno.serve keeps the address only for waitUntil");

testBoth("the client's address is known after the answer", forgets, async (start) => {
  let kept;
  await using server = await start(
    new Router().get("/", (_request, ctx) => (kept = ctx, text(""))),
  );
  await (await server.fetch("/")).text();
  await sleep(5);
  assert.equal(kept.clientAddress, "127.0.0.1");
});

test("a stream that fails after its first chunk is logged once", async () => {
  let source;
  const body = new ReadableStream({ start: (c) => (source = c).enqueue(new Uint8Array(1)) });
  await using server = await start(() => new Response(body));
  const response = await fetch(server.url);
  source.error(new Error("the disk is gone"));
  await assert.rejects(response.text());
  // Deno.serve only breaks the connection.
  if (isOn("Deno.serve")) return;
  const errors = server.lines.filter(({ level }) => level === "error");
  assert.deepEqual(errors.map(({ error }) => error.message), ["the disk is gone"]);
});

test("a request of HTTP/1.0 needs no Host", async () => {
  await using server = await start(new Router().get("/p", () => text("ok")));
  await using client = await connectRaw(server.port);
  await client.send("GET /p?a HTTP/1.0\r\n\r\n");
  assert.equal((await client.response()).body, "ok");
});
