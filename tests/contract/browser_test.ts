import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { build, stop } from "esbuild";
import { z } from "zod";
import { implement } from "../../api/mod.ts";
import {
  bearerAuth,
  cors,
  defineErrorFormat,
  RateLimitError,
  redirect,
  Router,
} from "../../mod.ts";
import { browserTest } from "../support/browser.ts";
import { captureLogs } from "../support/logs.ts";
import { ROOT } from "../support/process.ts";
import { startRelay } from "../support/relay.ts";
import { start } from "../support/server.ts";
import { until } from "../support/wait.ts";
import { contract, SeatTakenError } from "./page/contract.ts";
import { test } from "../support/test.ts";

/** Bundles the page as a front end's build does. A module of Node.js's would fail it. */
async function bundle(external: string[] = []) {
  const packages = ["zod"].filter((name) => !external.includes(name));
  const { outputFiles: [{ text }], metafile } = await build({
    entryPoints: ["tests/contract/page/main.ts"],
    absWorkingDir: ROOT,
    alias: Object.fromEntries(
      packages.map((name) => [name, fileURLToPath(import.meta.resolve(name))]),
    ),
    external,
    bundle: true,
    minify: true,
    format: "esm",
    platform: "browser",
    metafile: true,
    write: false,
  }).finally(stop);
  return { text, files: Object.keys(metafile.inputs) };
}

test("the client's bundle holds no server code, and does not grow unnoticed", async () => {
  const { text, files } = await bundle(["zod"]);
  const folders = files.filter((file) => !/^tests\//.test(file))
    .map((file) => file.split("/")[0]);
  assert.deepEqual([...new Set(folders)].sort(), ["client", "contract", "errors", "internal"]);
  assert.doesNotMatch(text, /\bDeno\.|\bprocess\.|\bBuffer\b|"node:|\bimport\(|\beval\(/);
  // A type that only the server's error responses have.
  assert.doesNotMatch(text, /application\/problem\+json/);
  const { length } = gzipSync(text);
  assert.ok(length < 20_000, `${length} bytes; see deno task bench:bundle --files`);
});

const aborted = (signal: AbortSignal) =>
  new Promise((resolve) => signal.addEventListener("abort", resolve));

function service(origin: string, errorFormat) {
  const seen = { busy: 0, never: "not called", lastEventIds: [] };
  const router = new Router({ logger: captureLogs().logger, errorFormat })
    .use(cors({ origins: [origin] }))
    .get("/old/echo/:text", (_request, ctx) => redirect(`/api/echo/${ctx.params.text}?text=b`));
  implement(router.group("/api").with(bearerAuth({ token: "the-token" })), contract, {
    echo: ({ params, query }) => ({ texts: [params.text, query.text], at: new Date(0) }),
    book({ body }) {
      throw new SeatTakenError(`row ${body.row} is full`);
    },
    busy() {
      if (++seen.busy < 3) throw new RateLimitError("later", { retryAfter: 1000 });
      return "done";
    },
    async never(_input, ctx) {
      seen.never = "waiting";
      await aborted(ctx.signal);
      seen.never = "cancelled";
    },
    photo: async ({ body: { width, photo } }) => `${width + 1} ${photo.name} ${await photo.text()}`,
    copy: async ({ request }) => new Response(await request.bytes()),
    async *count({ lastEventId, signal }) {
      seen.lastEventIds.push(lastEventId);
      if (lastEventId === undefined) {
        yield { event: "number", data: 1, id: "één", retry: 10 };
        return await aborted(signal);
      }
      yield { event: "number", data: 2 };
      throw new SeatTakenError("no more");
    },
  });
  return { router, seen };
}

browserTest("the bundled client calls a service on another origin", async (browser, t) => {
  const { text } = await bundle();
  await using site = await start((request) =>
    request.url.endsWith(".js")
      ? new Response(text, { headers: { "content-type": "text/javascript" } })
      : new Response("<!DOCTYPE html>", { headers: { "content-type": "text/html" } })
  );
  const origin = new URL(site.url).origin;
  const page = await browser.newPage();
  const pageErrors = [];
  page.on("pageerror", (error) => pageErrors.push(error));
  await page.goto(origin);

  /** Starts the service on a port of its own, and gives the page a `client` for it. */
  async function connect({ allowed = origin, errorFormat = "simple" } = {}) {
    const { router, seen } = service(allowed, errorFormat);
    const server = await start(router);
    const relay = await startRelay(() => server.port);
    await page.evaluate(async (baseUrl) => {
      Object.assign(globalThis, await import(`${location.origin}/main.js`));
      const headers = () => Promise.resolve({ authorization: "Bearer the-token" });
      globalThis.client = createClient(contract, { baseUrl, headers });
    }, `http://127.0.0.1:${relay.port}/api`);
    async function close() {
      await relay[Symbol.asyncDispose]();
      await server[Symbol.asyncDispose]();
    }
    return { seen, relay, [Symbol.asyncDispose]: close };
  }

  await t.step("text, dates and files make the trip", async () => {
    await using _ = await connect();
    const text = "a/b?c=d&e #%2F+\\ é😀\n";
    const results = await page.evaluate(async (text) => [
      await client.echo({ params: { text }, query: { text } }),
      await client.photo({ body: { width: 1, photo: new File(["meow"], "tōm.png") } }),
      await (await client.copy({ body: new Blob(["bytes"]) })).text(),
    ], text);
    const at = "1970-01-01T00:00:00.000Z";
    assert.deepEqual(results, [{ texts: [text, text], at }, "2 tōm.png meow", "bytes"]);
  });

  for (const errorFormat of ["simple", "detailed", "problem"]) {
    await t.step(`${errorFormat}: a failure has its class, issues and wait`, async () => {
      await using _ = await connect({ errorFormat });
      const facts = await page.evaluate(async () => {
        const errorOf = async (call) => (await attempt(call)).error;
        const taken = await errorOf(client.book({ body: { row: 3 } }));
        const invalid = await errorOf(client.book({ body: { row: "3" } }));
        const refused = await errorOf(client.busy({}, { headers: { authorization: undefined } }));
        const busy = await errorOf(client.busy());
        return [
          [taken instanceof SeatTakenError, taken.message],
          [invalid instanceof ValidationError, invalid.issues[0].field],
          [refused.code, busy.code, busy.retryAfter],
        ];
      });
      assert.deepEqual(facts, [
        [true, "row 3 is full"],
        [true, "row"],
        ["UNAUTHENTICATED", "RATE_LIMIT", 1000],
      ]);
    });
  }

  await t.step("a body that says nothing keeps the class, the flag and the wait", async () => {
    const errorFormat = defineErrorFormat({ schema: z.null(), write: () => null });
    await using _ = await connect({ errorFormat });
    const facts = await page.evaluate(async () => {
      const taken = (await attempt(client.book({ body: { row: 3 } }))).error;
      const busy = (await attempt(client.busy())).error;
      return [taken instanceof SeatTakenError, busy.retryable, busy.retryAfter];
    });
    assert.deepEqual(facts, [true, true, 1000]);
  });

  await t.step("the browser follows a redirect", async () => {
    await using api = await connect();
    const { texts } = await page.evaluate(
      (baseUrl) =>
        createClient(contract, { baseUrl, headers: { authorization: "Bearer the-token" } })
          .echo({ params: { text: "a" }, query: { text: "" } }),
      `http://127.0.0.1:${api.relay.port}/old`,
    );
    assert.deepEqual(texts, ["a", "b"]);
  });

  await t.step("a retry waits for Retry-After, and a signal reaches the handler", async () => {
    await using api = await connect();
    const outcome = await page.evaluate(async () => {
      const delays = [];
      const retry = { initialDelay: 0, onRetry: (_error, { delay }) => delays.push(delay) };
      const result = await client.busy({}, { retry });
      globalThis.leaving = new AbortController();
      globalThis.left = client.never({}, { signal: leaving.signal }).catch(({ name }) => name);
      return [result, delays];
    });
    assert.deepEqual(outcome, ["done", [1000, 1000]]);
    await until(() => api.seen.never === "waiting");
    assert.equal(await page.evaluate(() => (leaving.abort(), left)), "AbortError");
    await until(() => api.seen.never === "cancelled");
  });

  await t.step("events resume after a cut, with headers, and end in the error", async () => {
    await using api = await connect();
    const first = await page.evaluate(() => (globalThis.events = client.count()).next());
    assert.deepEqual(first.value, { event: "number", data: 1, id: "één" });
    api.relay.cut();
    api.relay.restore();
    const rest = await page.evaluate(async () => [
      (await events.next()).value.data,
      await events.next().catch((error) => error instanceof SeatTakenError),
    ]);
    assert.deepEqual([rest, api.seen.lastEventIds], [[2, true], [undefined, "één"]]);
  });

  await t.step("a service that does not allow the origin gives a NetworkError", async () => {
    await using api = await connect({ allowed: "http://localhost:1" });
    assert.ok(await page.evaluate(() => client.busy().catch((e) => e instanceof NetworkError)));
    assert.equal(api.seen.busy, 0);
  });

  assert.deepEqual(pageErrors, []);
});
