import assert from "node:assert/strict";
import * as fc from "fast-check";
import { createClient } from "../../client/mod.ts";
import { OutcomeUnknownError } from "../../idempotency/mod.ts";
import {
  DatabaseError,
  EmptyError,
  LimitError,
  TimeoutError,
  UnavailableError,
  ValidationError,
} from "../../mod.ts";
import { start } from "../support/server.ts";
import { test } from "../support/test.ts";
import { until } from "../support/wait.ts";
import { contract, QUESTION, QUICK, service, storeTest, word, wordsOf } from "./support.ts";

const KEY = { idempotencyKey: "k" };
const never = () => new Promise(() => {});

storeTest("a run goes on without its reader, and each reader gets all of it", async (options) => {
  const gate = Promise.withResolvers();
  const runs = [];
  const { client } = service({
    async *ask({ signal }) {
      runs.push(signal);
      yield word("one");
      await gate.promise;
      yield word("two\nlines");
    },
  }, options);
  let lastEventId;
  for await (const { id } of client.ask(QUESTION, KEY)) {
    lastEventId = id;
    break;
  }
  const tab = client.ask(QUESTION, KEY);
  await tab.open();
  assert.equal(runs[0].aborted, false);
  gate.resolve();
  const all = { words: ["one", "two\nlines"] };
  assert.deepEqual([await wordsOf(tab), await wordsOf(client.ask(QUESTION, KEY))], [all, all]);
  assert.deepEqual(await wordsOf(client.ask(QUESTION, { ...KEY, lastEventId })), {
    words: ["two\nlines"],
  });
  const other = await wordsOf(client.ask({ body: { question: "how" } }, KEY));
  assert.ok(other.error instanceof ValidationError);
  assert.equal(runs.length, 1);
});

storeTest("wherever connections are cut, each word arrives once", async (options) => {
  let runs = 0;
  const { router } = service({
    async *ask({ body }) {
      runs++;
      for (const each of JSON.parse(body.question)) yield await Promise.resolve(word(each));
    },
  }, options);
  const cuts = fc.array(fc.nat(200), { maxLength: 4 });
  await fc.assert(
    fc.asyncProperty(fc.array(fc.string({ unit: "binary" })), cuts, async (words, [...lengths]) => {
      async function fetch(request) {
        const response = await router.fetch(request);
        const length = lengths.shift();
        return length === undefined
          ? response
          : new Response((await response.arrayBuffer()).slice(0, length), response);
      }
      runs = 0;
      const client = createClient(contract, { fetch, reconnect: { initialDelay: 0 } });
      assert.deepEqual(await wordsOf(client.ask({ body: { question: JSON.stringify(words) } })), {
        words,
      });
      assert.equal(runs, 1);
    }),
    { seed: 22, numRuns: 30 },
  );
});

storeTest("a long run is read in pages", async (options) => {
  const words = Array.from({ length: 1700 }, (_, index) => String(index));
  const { client } = service({ ask: () => words.map(word) }, options);
  for (let i = 0; i < 2; i++) assert.deepEqual(await wordsOf(client.ask(QUESTION, KEY)), { words });
});

storeTest("a request that comes while the handler prepares joins its stream", async (options) => {
  const gate = Promise.withResolvers();
  const statuses = [];
  let runs = 0;
  const { client, router } = service({
    async ask(_input, ctx) {
      runs++;
      ctx.responseHeaders.set("x-model", "small");
      await gate.promise;
      return [word("one")];
    },
  }, options);
  let requests = 0;
  router.use((_request, _ctx, next) => (requests++, next()));
  const onResponse = ({ status, headers }) => statuses.push(`${status} ${headers.get("x-model")}`);
  const both = [0, 1].map(() => wordsOf(client.ask(QUESTION, { ...KEY, onResponse })));
  await until(() => requests === 2 && runs === 1);
  gate.resolve();
  assert.deepEqual(await Promise.all(both), [{ words: ["one"] }, { words: ["one"] }]);
  assert.deepEqual([statuses, runs], [["200 small", "200 small"], 1]);
});

storeTest("cancel fires the run's signal, and other readers learn of it", async (options) => {
  const signals = [];
  const { client } = service({
    async *ask({ signal }, ctx) {
      signals.push(signal, ctx.signal);
      yield word("one");
      await never();
    },
  }, { ...options, rerun: () => true });
  const answer = client.ask(QUESTION, KEY);
  await answer.next();
  const [own, tab] = [wordsOf(answer), wordsOf(client.ask(QUESTION, KEY))];
  await client.ask(QUESTION, { ...KEY, headers: { "x-user": "bob" } }).cancel();
  assert.equal(signals[0].aborted, false);
  await answer.cancel();
  assert.deepEqual(signals.map(({ aborted }) => aborted), [true, true]);
  assert.deepEqual(await own, { words: [] });
  for (const { words, error } of [await tab, await wordsOf(client.ask(QUESTION, KEY))]) {
    assert.deepEqual([words, error instanceof EmptyError], [["one"], true]);
  }

  await client.ask(QUESTION, { idempotencyKey: "early" }).cancel();
  const early = await wordsOf(client.ask(QUESTION, { idempotencyKey: "early" }));
  assert.deepEqual([early.error instanceof EmptyError, signals.length], [true, 2]);
});

storeTest(
  "a run's failure is replayed, and rerun lets only a new call replace it",
  async (options) => {
    let runs = 0;
    const { client } = service({
      *ask({ body: { question } }) {
        yield word(`run ${++runs}`);
        if (question === "kept") throw new DatabaseError("kept");
        if (runs === 2) throw new UnavailableError("freed");
      },
    }, { ...options, rerun: (error) => error instanceof UnavailableError });
    for (let i = 0; i < 2; i++) {
      const { words, error } = await wordsOf(
        client.ask({ body: { question: "kept" } }, { idempotencyKey: "a" }),
      );
      assert.deepEqual([words, error instanceof DatabaseError], [["run 1"], true]);
    }
    const failing = client.ask(QUESTION, KEY);
    const resumed = { ...KEY, lastEventId: (await failing.next()).value.id };
    assert.ok((await wordsOf(failing)).error instanceof UnavailableError);
    assert.ok((await wordsOf(client.ask(QUESTION, resumed))).error instanceof UnavailableError);
    assert.deepEqual(await wordsOf(client.ask(QUESTION, KEY)), { words: ["run 3"] });
    assert.ok((await wordsOf(client.ask(QUESTION, resumed))).error instanceof OutcomeUnknownError);
  },
);

test("a cancellation that the service did not confirm is an error", async () => {
  const client = createClient(contract, { fetch: () => new Response("a front page") });
  await assert.rejects(client.ask(QUESTION, KEY).cancel(), /unexpected response with status 200/);
});

test("a stop cuts a run whose first client left before the stream began", async () => {
  const [gate, seen] = [Promise.withResolvers(), {}];
  const { router } = service({
    ask({ signal }) {
      seen.run = signal;
      return gate.promise.then(async function* () {
        seen.isRunning = true;
        yield await never();
      });
    },
  });
  router.use((_request, ctx, next) => (seen.request = ctx.signal, next()));
  const server = await start(router, { shutdownTimeout: 100 });
  const answer = createClient(contract, { baseUrl: server.url }).ask(QUESTION);
  answer.next();
  await until(() => seen.run);
  await answer.return();
  await until(() => seen.request.aborted);
  gate.resolve();
  await until(() => seen.isRunning);
  assert.equal(seen.run.aborted, false);
  await assert.rejects(server.shutdown(), TimeoutError);
  assert.ok(seen.run.reason instanceof OutcomeUnknownError);
});

test("a failure before the stream is kept, and the client does not come back for it", async () => {
  let [runs, responses] = [0, 0];
  const { client } = service({ ask: () => Promise.reject(new UnavailableError(`no ${++runs}`)) });
  for (let i = 0; i < 2; i++) {
    const { error } = await wordsOf(
      client.ask(QUESTION, { ...KEY, onResponse: () => responses++ }),
    );
    assert.equal(error.message, "no 1");
  }
  assert.equal(responses, 2);
});

test("a reconnect to an instance that does not know the run starts none", async () => {
  const { value } = await service({ ask: () => [word("one")] }).client.ask(QUESTION, KEY).next();
  const { client } = service({ ask: () => assert.fail("it ran") });
  const { error } = await wordsOf(client.ask(QUESTION, { ...KEY, lastEventId: value.id }));
  assert.ok(error instanceof OutcomeUnknownError);
  assert.equal(
    (await wordsOf(client.ask(QUESTION, { ...KEY, lastEventId: "7" }))).error.status,
    400,
  );
});

test("a run ends at its limit of time, of size and of the store", async () => {
  let released = 0;
  function* endless() {
    try {
      while (true) yield word("again");
    } finally {
      released++;
    }
  }
  async function* stuck() {
    yield word("one");
    await never();
  }
  for (
    const [ask, options, type] of [
      [stuck, { maxRunTime: 50 }, TimeoutError],
      [endless, { maxEntryBytes: 1000 }, LimitError],
      [endless, { maxBytes: 5000 }, UnavailableError],
    ]
  ) {
    const { client } = service({ ask }, options);
    const [first, again] = [
      await wordsOf(client.ask(QUESTION, KEY)),
      await wordsOf(client.ask(QUESTION, KEY)),
    ];
    assert.ok(first.error instanceof type && again.error instanceof type, String(first.error));
    assert.ok(first.words.length > 0);
    assert.deepEqual(again.words, first.words);
  }
  assert.equal(released, 2);
});

test("a stop waits for a run, and its reader gets the end", async () => {
  const gate = Promise.withResolvers();
  let closing;
  const { router } = service({
    async *ask(_input, ctx) {
      closing = ctx.closing;
      yield word("one");
      await gate.promise;
      yield word("two");
    },
  });
  await using server = await start(router);
  const answer = createClient(contract, { baseUrl: server.url, reconnect: false }).ask(QUESTION);
  await answer.next();
  const stopped = server.shutdown();
  await until(() => closing.aborted);
  gate.resolve();
  assert.deepEqual(await wordsOf(answer), { words: ["two"] });
  await stopped;
});

test("a stop cuts a run after shutdownTimeout, and its readers get an error", async () => {
  let signal;
  const { router, client } = service({
    async *ask(input) {
      signal = input.signal;
      yield word("one");
      await never();
    },
  });
  const server = await start(router, { shutdownTimeout: 100 });
  const answer = createClient(contract, { baseUrl: server.url, reconnect: QUICK }).ask(
    QUESTION,
    KEY,
  );
  await answer.next();
  await answer.return();
  await assert.rejects(server.shutdown(), TimeoutError);
  const { words, error } = await wordsOf(client.ask(QUESTION, KEY));
  assert.deepEqual([words, error instanceof OutcomeUnknownError, signal.aborted], [
    ["one"],
    true,
    true,
  ]);
});
