// On Node.js a request is built only once it is asked for. The user's code must never notice.
import assert from "node:assert/strict";
import { z } from "zod";
import { implement } from "../../api/mod.ts";
import { endpoint } from "../../contract/mod.ts";
import {
  accessLog,
  cors,
  rateLimit,
  readJson,
  requestId,
  requestVersions,
  Router,
  timeout,
} from "../../mod.ts";
import { captureLogs } from "../support/logs.ts";
import { testBoth } from "../support/protocols.ts";

const contract = {
  save: endpoint("POST /", { body: z.object({ n: z.int() }), response: z.unknown() }),
};
const headers = { "content-type": "application/json", "x-a": "a" };
const post = (server, body) => server.fetch("/", { method: "POST", headers, body });
/** Only a real request passes the runtime's own getter. */
const headerOf = (request) => Reflect.get(Request.prototype, "headers", request).get("x-a");

testBoth("an endpoint's input has a real request, with the body that was read", async (start) => {
  const router = new Router({ logger: captureLogs().logger })
    .use(requestId(), accessLog(), cors(), timeout(10_000));
  implement(router, contract, {
    async save(input, ctx) {
      assert.equal(headerOf(requestVersions(ctx)[0]), "a");
      const { request } = { ...input };
      assert.ok(request === input.request && request.bodyUsed);
      assert.deepEqual(Object.keys(input), ["params", "query", "headers", "body", "request"]);
      return [headerOf(request), await readJson(request)];
    },
  });
  await using server = await start(router);
  assert.deepEqual((await (await post(server, '{"n":1}')).json()).data, ["a", { n: 1 }]);
});

testBoth("each hook and each middleware gets a real request", async (start) => {
  const seen = [];
  const note = (request) => void seen.push(headerOf(request));
  const stacks = [
    [{ onError: (_error, request) => note(request) }],
    [{}, accessLog({ skip: note })],
    [{}, rateLimit({ limit: 9, window: 1000, key: note })],
    [{}, requestId(), (request, _ctx, next) => (note(request), next())],
    [{}, (_request, ctx, next) => (note(requestVersions(ctx)[0]), next())],
  ];
  for (const [options, ...middleware] of stacks) {
    const router = new Router({ logger: captureLogs().logger, ...options });
    for (const each of middleware) router.use(each);
    implement(router, contract, { save: () => 1 });
    await using server = await start(router);
    assert.equal((await (await post(server, "{}")).json()).status, 422);
  }
  assert.deepEqual(seen, stacks.map(() => "a"));
});
