import assert from "node:assert/strict";
import * as fc from "fast-check";
import { z } from "zod";
import { attempt, createClient } from "../../client/mod.ts";
import { endpoint } from "../../contract/mod.ts";
import { TimeoutError, UnavailableError, ValidationError } from "../../errors/mod.ts";
import { start } from "../support/server.ts";
import { service, thrownBy } from "./support.ts";
import { test } from "../support/test.ts";

const Texts = z.array(z.string());

test("any text survives in a param or a query, or is refused before it is sent", async () => {
  const query = z.object({ q: z.string(), list: Texts });
  const contract = Object.fromEntries(
    ["/one/:p/end", "/suffix/:p.json", "/optional/:p?", "/rest/:p*"]
      .map((pattern) => [pattern, endpoint(`GET ${pattern}`, { query, response: Texts })]),
  );
  const echo = ({ params, query }) => [params.p, query.q, ...query.list];
  const { router } = service(
    contract,
    Object.fromEntries(Object.keys(contract).map((key) => [key, echo])),
  );
  await using server = await start(router);
  let sent = 0;
  const client = createClient(contract, { baseUrl: server.url, onResponse: () => sent++ });

  const awkward = fc.constantFrom(..."./\\%?#&=+ :;\0\r\n\t\ufeff", "%2e", "%2F", "..", "é", "😀");
  const text = fc.oneof(fc.string({ unit: "binary" }), fc.string({ unit: awkward, maxLength: 4 }));
  const pattern = fc.constantFrom(...Object.keys(contract));
  await fc.assert(
    fc.asyncProperty(pattern, text, text, fc.array(text), async (key, p, q, list) => {
      const before = sent;
      const { data, error } = await attempt(client[key]({ params: { p }, query: { q, list } }));
      const isImpossible = key.endsWith("*")
        ? /(?:^|\/)\.\.?(?:\/|$)/.test(p)
        : p === "" || (/^\.\.?$/.test(p) && !key.endsWith(".json"));
      if (isImpossible) assert.deepEqual([error.issues[0].field, sent], ["params.p", before]);
      else assert.deepEqual(data, [p, q, ...list]);
    }),
    { seed: 13, numRuns: 400 },
  );
});

test("a value that would be changed, or would reach another endpoint, is not sent", async () => {
  const client = createClient({
    remove: endpoint("DELETE /users/:name", { query: z.any(), headers: z.any() }),
    clear: endpoint("DELETE /users/all"),
  }, { fetch: () => assert.fail("it was sent") });
  const params = { name: "ada" };
  for (
    const [input, message] of [
      [{ params: { name: "all" } }, /params would make the path of another endpoint, clear/],
      [{}, /params.name is missing/],
      [{ params: { name: "\ud83d" } }, /params.name holds half of a surrogate pair/],
      [{ params, query: { at: new Date(NaN) } }, /query.at is not a valid date/],
      [{ params, headers: { a: "1\r\nb: 2" } }, /headers.a must be one line/],
    ]
  ) {
    const error = await thrownBy(client.remove(input));
    assert.ok(error instanceof ValidationError);
    assert.match(error.message, message);
  }
  await assert.rejects(attempt(client.remove({ name: "ada" })), /remove has no option "name"/);
  await assert.rejects(client.clear({}, { singal: 1 }), /clear has no option "singal"/);
});

test("a wrong baseUrl is explained", async () => {
  const contract = { it: endpoint("GET /") };
  for (const baseUrl of ["localhost:8000", "api", "http://a/?key=1", "http://user:pw@a/"]) {
    assert.throws(() => createClient(contract, { baseUrl }), /must be an http or https URL/);
  }
  await assert.rejects(createClient(contract, { baseUrl: "/api" }).it(), /must be a whole URL/);
});

test("headers come from the client, the call and the input, and a function is asked each time", async () => {
  let token = 0;
  const { client } = service(
    { it: endpoint("GET /", { headers: z.object({ c: z.int() }), response: Texts }) },
    { it: ({ request }) => [..."abcd"].map((name) => request.headers.get(name) ?? "none") },
    {
      client: {
        headers: () => Promise.resolve({ a: `${++token}`, b: "client", c: "0", d: undefined }),
      },
    },
  );
  assert.deepEqual(await client.it({ headers: { c: 3 } }), ["1", "client", "3", "none"]);
  const headers = new Headers({ B: "call" });
  assert.deepEqual(await client.it({ headers: { c: 3 } }, { headers }), ["2", "call", "3", "none"]);
});

test("retry repeats only idempotent methods and transient failures, after Retry-After", async () => {
  const methods = ["GET", "PUT", "DELETE", "POST", "PATCH"];
  const counts = {};
  const busy = ({ request: { method } }) => {
    counts[method] = (counts[method] ?? 0) + 1;
    throw new UnavailableError("busy");
  };
  const { client } = service(
    Object.fromEntries(methods.map((method) => [method, endpoint(`${method} /`)])),
    Object.fromEntries(methods.map((method) => [method, busy])),
    { client: { retry: { maxRetries: 2, initialDelay: 1 } } },
  );
  for (const method of methods) await assert.rejects(client[method](), UnavailableError);
  assert.deepEqual(counts, { GET: 3, PUT: 3, DELETE: 3, POST: 1, PATCH: 1 });
  await assert.rejects(client.GET({}, { retry: false }), UnavailableError);
  assert.equal(counts.GET, 4);

  const statuses = [429, 404, 200];
  const delays = [];
  const limited = createClient({ it: endpoint("GET /") }, {
    fetch: () =>
      new Response(null, { status: statuses.shift(), headers: { "retry-after": "0.05" } }),
    retry: { initialDelay: 1, onRetry: (_error, { delay }) => delays.push(delay >= 50) },
  });
  assert.deepEqual([(await attempt(limited.it())).error.code, delays], ["NOT_FOUND", [true]]);
});

test("a signal and a timeout end a call, with a socket and without", async () => {
  const contract = { it: endpoint("GET /", { response: Texts }) };
  let onCall = () => {};
  const { router } = service(contract, {
    it() {
      onCall();
      return new Response(new ReadableStream({ start: (body) => body.enqueue(Uint8Array.of(32)) }));
    },
  });
  await using server = await start(router);
  for (const way of [{ fetch: router.fetch }, { baseUrl: server.url }]) {
    const client = createClient(contract, way);
    const abort = new AbortController();
    onCall = () => abort.abort();
    assert.equal(
      await thrownBy(attempt(client.it({}, { signal: abort.signal }))),
      abort.signal.reason,
    );

    const { error } = await attempt(client.it({}, { timeout: 20 }));
    assert.ok(error instanceof TimeoutError && error.retryable && error.remote);
  }
});

test("files go up and come down as streams, with their headers", async () => {
  const contract = {
    up: endpoint("PUT /files/:name", { body: Request, response: z.int() }),
    down: endpoint("GET /files/:name", { response: Response }),
    wrong: endpoint("GET /wrong", { response: Response }),
  };
  const files = new Map();
  const { router } = service(contract, {
    async up({ params, request }, ctx) {
      ctx.responseHeaders.set("etag", '"1"');
      return files.set(params.name, await request.blob()).size;
    },
    down: ({ params }) =>
      new Response(files.get(params.name), { status: files.has(params.name) ? 200 : 404 }),
    wrong: () => "text",
  });
  await using server = await start(router);
  const client = createClient(contract, { baseUrl: server.url });
  const file = new File([Uint8Array.of(0, 255)], "a", { type: "image/png" });
  let etag;
  await client.up({ params: { name: "a" }, body: file }, {
    onResponse: ({ headers }) => etag = headers.get("etag"),
  });
  assert.deepEqual([await client.up({ params: { name: "b" }, body: file.stream() }), etag], [
    2,
    '"1"',
  ]);

  const response = await client.down({ params: { name: "a" } });
  assert.deepEqual([response.headers.get("content-type"), await response.bytes()], [
    "image/png",
    Uint8Array.of(0, 255),
  ]);
  assert.equal((await attempt(client.down({ params: { name: "c" } }))).error.code, "NOT_FOUND");
  assert.equal((await attempt(client.wrong())).error.status, 500);
});

test("keepCookies sends back what the service set, by path, until it is removed", async () => {
  const contract = {
    set: endpoint("POST /a/set", { body: Texts }),
    show: endpoint("GET /:path*", { response: z.string().nullable() }),
  };
  const { client, router } = service(contract, {
    set: ({ body }, ctx) => body.forEach((line) => ctx.responseHeaders.append("set-cookie", line)),
    show: ({ request }) => request.headers.get("cookie"),
  }, { client: { keepCookies: true } });
  const sentTo = (path: string) => client.show({ params: { path } });

  await client.set({ body: ["id=1; Path=/; Secure; Max-Age=60", "near=2", "far=3; path=/b"] });
  assert.deepEqual([await sentTo("a/x"), await sentTo("b"), await sentTo("bb")], [
    "near=2; id=1",
    "far=3; id=1",
    "id=1",
  ]);
  await client.set({
    body: ["id=; Path=/; Max-Age=0", "near=; Expires=Thu, 01 Jan 1970 00:00:00 GMT"],
  });
  assert.equal(await sentTo("a/x"), null);

  const forgetful = createClient(contract, { fetch: router.fetch });
  await forgetful.set({ body: ["id=1; Path=/"] });
  assert.equal(await forgetful.show({ params: { path: "" } }), null);
});
