import assert from "node:assert/strict";
import { MutationObserver, QueryClient } from "@tanstack/query-core";
import { z } from "zod";
import { asMutation, asQuery, createClient } from "../../client/mod.ts";
import { endpoint } from "../../contract/mod.ts";
import { httpError, NotFoundError, RateLimitError } from "../../errors/mod.ts";
import { test } from "../support/test.ts";
import { until } from "../support/wait.ts";
import { service, thrownBy } from "./support.ts";

const query = z.object({ page: z.int(), since: z.date(), big: z.bigint() }).partial();
const contract = {
  notes: {
    list: endpoint("GET /notes", { query, response: z.int() }),
    read: endpoint("GET /notes/:id", { response: z.string() }),
  },
  ping: endpoint("GET /ping"),
  fail: endpoint("PUT /fail/:status"),
  hang: endpoint("GET /hang"),
  watch: endpoint("GET /events", { events: { a: z.int() } }),
};

function setUp(client = {}) {
  const seen = { lists: 0, failures: 0, signal: undefined };
  const made = service(contract, {
    notes: { list: () => ++seen.lists, read: ({ params }) => params.id },
    ping() {},
    fail({ params }) {
      seen.failures++;
      throw httpError(Number(params.status));
    },
    hang: (_input, { signal }) =>
      new Promise((resolve) => (seen.signal = signal).addEventListener("abort", resolve)),
    watch: () => [],
  }, { client });
  const queries = new QueryClient({ defaultOptions: { queries: { staleTime: Infinity } } });
  return { ...made, seen, queries, [Symbol.dispose]: () => queries.clear() };
}

test("equal input has one key, and other input or another service has its own", async () => {
  using app = setUp();
  const { client, queries, router } = app;
  const list = (input?, call = client.notes.list) => queries.fetchQuery(asQuery(call, input));
  assert.deepEqual([await list(), await list({}), await list({ query: { page: undefined } })], [
    1,
    1,
    1,
  ]);
  assert.equal(await list({ query: { page: 1, since: new Date(0), big: 1n } }), 2);
  assert.equal(await list({ query: { big: 1n, since: new Date(0), page: 1 } }), 2);
  assert.equal(await list({ query: { big: 1n, since: new Date(1), page: 1 } }), 3);
  const at = (baseUrl) => createClient(contract, { baseUrl, fetch: router.fetch }).notes.list;
  assert.deepEqual([await list({}, at("/")), await list({}, at("http://other.test"))], [1, 4]);
  assert.equal(await queries.fetchQuery(asQuery(client.ping)), null);
});

test("queries can be invalidated by input, by endpoint and by branch", async () => {
  using app = setUp();
  const { client: { notes, ping }, queries } = app;
  const read = (id) => asQuery(notes.read, { params: { id } });
  const all = [read(1), read(2), asQuery(notes.list, { query: { page: 1 } }), asQuery(ping)];
  async function staleAfter(filter) {
    await Promise.all(all.map((each) => queries.fetchQuery(each)));
    await queries.invalidateQueries(filter);
    return all.map(({ queryKey }) => Number(queries.getQueryState(queryKey).isInvalidated)).join(
      "",
    );
  }
  assert.equal(await staleAfter(read(2)), "0100");
  assert.equal(await staleAfter(asQuery(notes.read)), "1100");
  assert.equal(await staleAfter(asQuery(notes.list)), "0010");
  assert.equal(await staleAfter({ queryKey: ["notes"] }), "1110");
});

test("cancelling a query reaches the handler", async () => {
  using app = setUp();
  const fetching = app.queries.prefetchQuery(asQuery(app.client.hang));
  await until(() => app.seen.signal);
  await app.queries.cancelQueries(asQuery(app.client.hang));
  await fetching;
  await until(() => app.seen.signal.aborted);
});

test("a query retries only a retryable error, in one layer, and waits for Retry-After", async () => {
  using app = setUp({ retry: { initialDelay: 0 } });
  const failing = (status) => asQuery(app.client.fail, { params: { status } });
  const fetch = (status) => thrownBy(app.queries.fetchQuery({ ...failing(status), retryDelay: 0 }));
  assert.deepEqual([await fetch(404) instanceof NotFoundError, app.seen.failures], [true, 1]);
  assert.deepEqual([(await fetch(503)).code, app.seen.failures], ["UNAVAILABLE", 5]);

  const { retry, retryDelay } = failing(429);
  const after = (retryAfter) => new RateLimitError("later", { retryAfter });
  assert.deepEqual([retryDelay(0, after(5000)), retryDelay(2, after(undefined))], [5000, 4000]);
  assert.deepEqual([retry(0, after(60_000)), retry(0, after(61_000))], [true, false]);
});

test("a mutation takes a call's input, and only the client repeats it", async () => {
  using app = setUp();
  app.queries.setDefaultOptions({ mutations: { retry: 3, retryDelay: 0, gcTime: Infinity } });
  const mutate = (options, input?) => new MutationObserver(app.queries, options).mutate(input);
  assert.equal(await mutate(asMutation(app.client.notes.read), { params: { id: 7 } }), "7");
  assert.equal(await mutate(asMutation(app.client.ping)), undefined);
  const input = { params: { status: 503 } };
  await thrownBy(mutate(asMutation(app.client.fail), input));
  assert.equal(app.seen.failures, 1);
  await thrownBy(
    mutate(asMutation(app.client.fail, { retry: { maxRetries: 1, initialDelay: 0 } }), input),
  );
  assert.equal(app.seen.failures, 3);
});

test("what cannot be a query throws at once", () => {
  const client = createClient(contract);
  assert.throws(() => asQuery(() => client.ping()), /takes a function of a client/);
  assert.throws(() => asMutation(client.watch), /cannot take watch/);
  assert.throws(
    () => asQuery(client.ping, { body: { a: new File([], "a") } }),
    /cannot be in the key of ping/,
  );
  assert.throws(() => asQuery(client.ping, {}, { timout: 1 }), /no option "timout"/);
});
