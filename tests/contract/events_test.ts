import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import { createClient } from "../../client/mod.ts";
import { endpoint } from "../../contract/mod.ts";
import {
  DependencyError,
  DuplicateError,
  InternalError,
  NetworkError,
  UnauthenticatedError,
} from "../../errors/mod.ts";
import { EventHub } from "../../sse/mod.ts";
import { startRelay } from "../support/relay.ts";
import { call, start } from "../support/server.ts";
import { until } from "../support/wait.ts";
import { FORMATS, service, thrownBy } from "./support.ts";
import { test } from "../support/test.ts";

const events = { count: z.object({ n: z.int() }), text: z.string() };
const contract = { watch: endpoint("GET /", { events }) };
const count = (n: number) => ({ event: "count", data: { n }, id: n });
const reconnect = { initialDelay: 1 };
const stream = (text: string) =>
  new Response(text, { headers: { "content-type": "text/event-stream" } });
const END = "event: sluice:end\ndata: {}\n\n";
const TEXTS = ["12", '"quoted"', "null", "{}", "", " a\nb "];

test("a generator's events pass through their schemas, and the loop ends with it", async () => {
  const texts = [...TEXTS, "a\r\nb"];
  const { router } = service(contract, {
    async *watch({ request }) {
      yield { event: "count", data: { n: 1, secret: "x" }, id: "é" };
      for (const data of [...texts, request.headers.get("authorization")]) {
        yield { event: "text", data };
      }
    },
  });
  await using server = await start(router);
  const client = createClient(contract, { baseUrl: server.url, headers: { authorization: "key" } });
  const [first, ...rest] = await Array.fromAsync(client.watch());
  assert.deepEqual(first, { event: "count", data: { n: 1 }, id: "é" });
  assert.deepEqual(rest.map(({ data }) => data), [...texts, "key"]);
});

for (const errorFormat of FORMATS) {
  test(`${errorFormat}: the loop throws what the generator threw`, async () => {
    const { client, lines } = service(contract, {
      async *watch() {
        yield count(1);
        throw new DuplicateError("twice");
      },
    }, { errorFormat });
    const watch = client.watch();
    assert.equal((await watch.next()).value.data.n, 1);
    const error = await thrownBy(watch.next());
    assert.deepEqual([error.constructor, error.message, lines], [DuplicateError, "twice", []]);
  });
}

test("a wrong event is logged, stays on the server, and ends the generator", async () => {
  for (
    const wrong of [{ event: "count", data: { n: "secret" } }, { event: "secret" }, {
      ...count(1),
      id: "\n",
    }]
  ) {
    let ended = false;
    const { client, lines } = service(contract, {
      *watch() {
        try {
          yield wrong;
        } finally {
          ended = true;
        }
      },
    });
    const error = await thrownBy(client.watch().next());
    assert.deepEqual([error.constructor, error.message], [InternalError, "Internal server error"]);
    assert.deepEqual([lines.map(({ level }) => level), ended], [["error"], true]);
  }
});

test("break, return and a signal each close the stream and stop the generator", async () => {
  let running = 0;
  const { router, lines } = service(contract, {
    async *watch({ signal }) {
      running++;
      try {
        yield count(1);
        await sleep(60_000, undefined, { signal });
      } finally {
        running--;
      }
    },
  });
  await using server = await start(router);
  for (const way of [{ fetch: router.fetch }, { baseUrl: server.url }]) {
    const client = createClient(contract, way);
    for await (const _event of client.watch()) break;

    const returned = client.watch();
    await returned.next();
    const waiting = returned.next();
    await returned.return();
    assert.equal((await waiting).done, true);

    const abort = new AbortController();
    const aborted = client.watch({}, { signal: abort.signal });
    await aborted.next();
    const failure = thrownBy(aborted.next());
    abort.abort();
    assert.equal(await failure, abort.signal.reason);
    await until(() => running === 0);
  }
  assert.deepEqual(lines, []);
});

test("a generator goes on from the last id after a cut, a silence and a restart", async () => {
  const { router } = service(contract, {
    async *watch({ lastEventId = "0", signal }) {
      yield count(Number(lastEventId) + 1);
      // It returns when it is told to stop, which must not pass for having finished.
      if (lastEventId !== "3") await new Promise((resolve) => signal.onabort = resolve);
    },
  });
  await using first = await start(router);
  await using second = await start(router);
  let target = first;
  await using relay = await startRelay(() => target.port);
  const client = createClient(contract, {
    baseUrl: `http://127.0.0.1:${relay.port}`,
    reconnect: { ...reconnect, onRetry: relay.restore },
  });
  const seen = [];
  for await (const { data: { n } } of client.watch({}, { idleTimeout: 1000 })) {
    seen.push(n);
    if (n === 1) relay.cut();
    if (n === 2) relay.silence();
    if (n === 3) {
      target = second;
      await first[Symbol.asyncDispose]();
    }
  }
  assert.deepEqual(seen, [1, 2, 3, 4]);
});

test("it backs off after a 502, a 503 or an empty stream, and stops on a permanent error", async () => {
  const answers = [
    () => stream("retry: 20\nid: é\n\nid: 2\nevent: text\ndata: cut sho"),
    () => new Response("<html>", { status: 502 }),
    () => Response.json({ errors: "", status: 502, code: "DEPENDENCY" }, { status: 502 }),
    () => new Response(null, { status: 503, headers: { "retry-after": "0.2" } }),
    () => stream("retry: 0\n\n"),
    () => new Response(null, { status: 401 }),
  ];
  const [ids, delays] = [[], []];
  const client = createClient(contract, {
    fetch(request) {
      ids.push(request.headers.get("last-event-id"));
      return answers.shift()();
    },
    reconnect: { onRetry: (_error, { delay }) => delays.push(delay) },
  });
  await assert.rejects(client.watch({}, { lastEventId: "0" }).next(), UnauthenticatedError);
  assert.deepEqual(ids, ["0", ...Array(5).fill("\xc3\xa9")]);
  const ranges = [[10, 20], [20, 40], [40, 80], [200, 280], [5, 10]];
  assert.ok(ranges.every(([min, max], at) => delays[at] >= min && delays[at] <= max), `${delays}`);
});

test("a POST is sent again only with an id to go on from", async () => {
  const run = (...texts: string[]) =>
    Array.fromAsync(
      createClient({ run: endpoint("POST /", { events }) }, {
        fetch: () => stream(texts.shift()),
        reconnect,
      }).run(),
    );
  await assert.rejects(run("event: text\ndata: a\n\n", END), NetworkError);
  assert.equal((await run("id: 1\nevent: text\ndata: a\n\n", END)).length, 1);
});

test("what is no stream of this endpoint's ends the loop, and does not reconnect", async () => {
  const watch = (response: Response, options = {}) =>
    Array.fromAsync(createClient(contract, { fetch: () => response }).watch({}, options));
  assert.deepEqual(await watch(new Response(null, { status: 204 })), []);
  await assert.rejects(watch(new Response("<html>")), DependencyError);
  await assert.rejects(watch(stream(`data: ${"x".repeat(17e6)}`)), /events of at most/);
  await assert.rejects(watch(stream(""), { reconnect: false }), NetworkError);
});

test("a hub's events arrive after open, with text as text, and a reset is shown", async () => {
  await using hub = new EventHub({ replay: 100 });
  const { client } = service(contract, { watch: ({ request }, ctx) => hub.connect(request, ctx) });
  const watch = client.watch({}, { lastEventId: "from another run" });
  await watch.open();
  for (const data of TEXTS) hub.broadcast({ event: "text", data });
  hub.broadcast({ event: "constructor", data: "not declared" });
  hub.broadcast({ event: "count", data: { n: 1 } });

  const seen = [];
  for await (const { event, data } of watch) {
    seen.push([event, data]);
    if (event === "count") break;
  }
  assert.deepEqual(seen, [["sluice:reset", {}], ...TEXTS.map((text) => ["text", text]), ["count", {
    n: 1,
  }]]);
  await until(() => hub.size === 0);
});

test("a hub's event without data arrives as null, unless its schema takes empty text", async () => {
  await using hub = new EventHub();
  const events = { ping: z.undefined(), count: z.int().optional(), note: z.string().optional() };
  const { client } = service({ watch: endpoint("GET /", { events }) }, {
    watch: ({ request }, ctx) => hub.connect(request, ctx),
  });
  const watch = client.watch();
  await watch.open();
  for (const event of Object.keys(events)) hub.broadcast({ event });
  for (const data of [null, null, ""]) assert.equal((await watch.next()).value.data, data);
  await watch.return();
});

test("a closed hub's 503 is in the router's format, and open throws a refusal", async () => {
  const hub = new EventHub();
  await hub.close();
  const handlers = { watch: ({ request }, ctx) => hub.connect(request, ctx) };
  const { router, client } = service(contract, handlers, { errorFormat: "problem" });
  const response = await call(router, "/");
  assert.deepEqual([(await response.json()).code, response.headers.get("retry-after")], [
    "UNAVAILABLE",
    "5",
  ]);
  await assert.rejects(
    client.watch({}, { reconnect: false }).open(),
    /the event stream has closed/,
  );
});
