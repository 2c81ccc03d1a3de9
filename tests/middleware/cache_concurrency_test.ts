import assert from "node:assert/strict";
import { once } from "node:events";
import { etag } from "../../middleware/mod.ts";
import { upgradeWebSocket } from "../support/serve.ts";
import { start } from "../support/server.ts";
import { until } from "../support/wait.ts";
import { cached, counting, manualStream, nextText } from "./cache_support.ts";
import { test } from "../support/test.ts";

const ttl = 60_000;
const times = <T>(count: number, make: (i: number) => T) =>
  Promise.all(Array.from({ length: count }, (_, i) => make(i)));

test("cache() runs the handler once for concurrent misses over sockets", async () => {
  let arrived = 0;
  const app = cached({ ttl }, async (run) => {
    await until(() => arrived === 30);
    return new Response(`${run}`);
  }, (_request, _ctx, next) => (arrived++, next()));
  await using server = await start(app.router);
  const bodies = await times(30, async () => await (await fetch(server.url)).text());
  assert.deepEqual([new Set(bodies), app.runs], [new Set(["1"]), 1]);
});

test("cache() runs it once for each variant, and gives each request its own", async () => {
  const app = cached({ ttl }, (_, { headers }) => {
    return new Response(headers.get("x-lang"), { headers: { vary: "x-lang" } });
  });
  const bodies = await times(20, (i) => app.get("/", { "x-lang": `${i % 5}` }));
  assert.deepEqual([bodies, app.runs], [bodies.map((_, i) => `${i % 5}`), 5]);
});

test("cache() gives no waiting request the answer to another's credentials", async () => {
  for (const name of ["authorization", "cookie"]) {
    const app = cached({ ttl }, (_, { headers }) => new Response(headers.get(name) ?? "guest"));
    const bodies = await times(4, (i) => app.get("/", i % 2 ? {} : { [name]: `user${i}` }));
    assert.deepEqual([bodies, app.runs], [["user0", "guest", "user2", "guest"], 3]);
  }
});

test("cache() lets waiting requests try for themselves when the first fails", async () => {
  const app = cached({ ttl }, (run) => {
    if (run === 1) throw new Error("broken");
    return new Response("fine");
  });
  assert.deepEqual(await times(3, async () => (await app.send()).status), [500, 200, 200]);
});

test("cache() makes nobody wait for a URL that has proved to be private", async () => {
  const app = cached({ ttl }, async (run) => {
    if (run > 1) await until(() => app.runs === 4, 5000);
    return new Response(`${run}`, { headers: { "cache-control": "private" } });
  });
  await app.get();
  assert.deepEqual(await times(3, () => app.get()), ["2", "3", "4"]);
});

test("cache() does not keep what was read before a change and finished after", async () => {
  let version = "old";
  const gate = Promise.withResolvers<void>();
  const app = cached({ ttl }, async (run, { method }) => {
    if (method === "PUT") version = "new";
    const read = version;
    if (run === 1) await gate.promise;
    return new Response(read);
  });
  const slow = app.get();
  await until(() => app.runs === 1);
  await app.send("/", {}, "PUT");
  assert.equal(await app.get(), "new");
  gate.resolve();
  assert.deepEqual([await slow, await app.get(), app.runs], ["old", "new", 3]);
});

test("cache() hands the run to one waiting request when the first client leaves", async () => {
  let arrived = 0;
  const app = cached({ ttl }, async (run, _, { signal }) => {
    if (run === 1) await once(signal, "abort").then(() => signal.throwIfAborted());
    return new Response(`${run}`);
  }, (_request, _ctx, next) => (arrived++, next()));
  await using server = await start(app.router);
  const leaving = new AbortController();
  const first = fetch(server.url, leaving).catch(() => {});
  await until(() => app.runs === 1);
  const others = times(3, async () => await (await fetch(server.url)).text());
  await until(() => arrived === 4);
  leaving.abort();
  await first;
  assert.deepEqual(await others, ["2", "2", "2"]);
});

test("cache() passes a stream on as it comes, and keeps it once it has ended", async () => {
  const source = manualStream();
  const app = cached({ ttl }, () => new Response(source.body));
  const reader = (await app.send()).body!.getReader();
  source.send("a");
  assert.equal(await nextText(reader), "a");
  const waiting = app.get();
  // The first client reads no further, which must not hold up the second.
  source.send("b");
  source.close();
  assert.deepEqual([await waiting, await nextText(reader), app.runs], ["ab", "b", 1]);
});

test("cache() never keeps a stream that failed or was cancelled", async () => {
  for (const ending of ["fail", "cancel"]) {
    const source = manualStream();
    const app = cached({ ttl }, (run) => new Response(run === 1 ? source.body : "whole"));
    const reader = (await app.send()).body!.getReader();
    source.send("half");
    assert.equal(await nextText(reader), "half");
    if (ending === "fail") {
      source.fail(new Error("lost"));
      await assert.rejects(reader.read(), /lost/);
    } else await reader.cancel();
    assert.deepEqual([await app.get(), source.cancelled], ["whole", ending === "cancel"]);
  }
});

test("cache() stops waiting for a stream that does not end", async () => {
  const source = manualStream();
  const app = cached({ ttl }, (run) => new Response(run === 1 ? source.body : "own"));
  const endless = await app.send();
  assert.equal(await (await app.send()).text(), "own");
  await endless.body!.cancel();
});

test("cache() and etag() hand on the very response of an event stream", async () => {
  const made: Response[] = [];
  const app = cached({ ttl }, (run) => {
    const headers = { "content-type": "text/event-stream" };
    return made[run - 1] = new Response(manualStream().body, { headers });
  }, etag());
  const responses = await times(2, () => app.send());
  responses.forEach((response, i) => assert.equal(response, made[i]));
  assert.ok(responses.every(({ body, headers }) => !body!.locked && !headers.has("etag")));
});

test("cache() and etag() let a WebSocket through, even where a page is kept", async () => {
  const page = counting();
  const app = cached({ ttl }, (run, request, ctx) => {
    if (!request.headers.has("upgrade")) return page(run, request, ctx);
    const { socket, response } = upgradeWebSocket(request);
    socket.onopen = () => socket.send("hello");
    return response;
  }, etag());
  await using server = await start(app.router);
  await (await fetch(server.url)).text();
  const socket = new WebSocket(server.url.replace("http", "ws"));
  assert.equal((await once(socket, "message"))[0].data, "hello");
  socket.close();
  await once(socket, "close");
  assert.deepEqual(app.lines, []);
});

test("cache() keeps a fetched response, which is immutable and has been decoded", async () => {
  const page = "page ".repeat(100);
  await using origin = await start(() => new Response(page), { compression: true });
  const app = cached({ ttl }, () => fetch(origin.url), etag());
  assert.equal(await app.get(), page);
  const hit = await app.send();
  assert.deepEqual([await hit.text(), hit.headers.get("content-encoding")], [page, null]);
  assert.equal(app.runs, 1);
});
