// With `cache` in any position, each user gets what the same stack gives without it.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { session } from "../../auth/mod.ts";
import {
  cache,
  copyRequest,
  etag,
  forward,
  markPersonal,
  onFinalResponse,
  Router,
} from "../../mod.ts";
import { SECRET, signedIn, site } from "../auth/support.ts";
import { captureLogs } from "../support/logs.ts";
import { test } from "../support/test.ts";
import { frozenClock } from "./cache_support.ts";

const USERS = ["guest", "ada", "bob"];
const OPTIONS = { ttl: 5000, staleWhileRevalidate: 10_000, staleIfError: 20_000 };
const turn = () => new Promise((resolve) => setImmediate(resolve));
const withHeader = (response, name, value) => {
  const copy = new Response(response.body, response);
  copy.headers.set(name, value);
  return copy;
};

const keyOf = (request) => request.headers.get("x-api-key");
const tokenOf = (request) => request.headers.get("authorization");
const byKey = {
  credentials: (user) => ({ "x-api-key": user }),
  handler: (request) => new Response(keyOf(request) ?? "guest"),
};
const byToken = { credentials: (user) => ({ authorization: user }) };

/** A layer that waits for the response, and has `mark` make a user's private. */
const after = (mark, isUser = keyOf) => async (request, ctx, next) => {
  const response = await next();
  return isUser(request, ctx, response) ? mark(ctx, response) ?? response : response;
};
const before = (mark) => (request, ctx, next) => (keyOf(request) && mark(ctx), next());
const setPrivate = (ctx) => ctx.responseHeaders.set("cache-control", "private");

/** An upstream that has a public page for each tenant and for each user's path. */
const upstream = (url, { headers }) => {
  const page = new Headers(headers).get("x-tenant") ?? /\/users\/(\w+)/.exec(url)?.[1] ?? "guest";
  return new Response(page, {
    headers: { "cache-control": "public, max-age=5", vary: "X-Tenant" },
  });
};
const toUpstream = (request, headers?) =>
  forward(request, "http://upstream.test", { headers, fetch: upstream });

/**
 * The ways in which a service tells users apart. `knows` says when the cache can tell so before the
 * handler has run: always, if `layer` comes before it, or never. Where it cannot, the page for
 * guests says that it is for everyone, and a user may get that one.
 */
const SERVICES = {
  "markPersonal": { ...byKey, layer: before(markPersonal), knows: "before" },
  "private before next": { ...byKey, layer: before(setPrivate), knows: "before" },
  "private after next": { ...byKey, layer: after(setPrivate) },
  "private on the response": {
    ...byKey,
    layer: after((_, { headers }) => headers.set("cache-control", "private")),
  },
  "private on a copy": {
    ...byKey,
    layer: after((_, response) => withHeader(response, "cache-control", "private")),
  },
  "private in a final hook": {
    ...byKey,
    layer: async (request, ctx, next) =>
      onFinalResponse(
        ctx,
        await next(),
        ({ headers }) => keyOf(request) && headers.set("cache-control", "private"),
      ),
  },
  "private by the handler's header": {
    ...byKey,
    layer: after(setPrivate, (_request, _ctx, response) => response.headers.has("x-user")),
    handler: (request) =>
      new Response(keyOf(request) ?? "guest", { headers: keyOf(request) ? { "x-user": "1" } : {} }),
  },
  "private by the handler's state": {
    ...byKey,
    needsHandlersRouter: true,
    layer: after(setPrivate, (_request, ctx) => ctx.state.user),
    handler: (request, ctx) => new Response((ctx.state.user = keyOf(request)) ?? "guest"),
  },
  "Vary after next": {
    ...byKey,
    layer: after((ctx) => ctx.responseHeaders.append("vary", "X-Api-Key"), () => true),
    knows: "always",
  },
  "session": {
    credentials: (user, cookies) => ({ cookie: cookies[user] }),
    needsHandlersRouter: true,
    layer: session({ secrets: SECRET }),
    handler: (request, ctx) =>
      new Response(request.headers.has("cookie") ? ctx.state.session.data.user : "guest"),
    knows: "always",
  },
  "forward with headers": {
    ...byToken,
    layer: (_request, _ctx, next) => next(),
    handler: (request) => toUpstream(request, { "x-tenant": tokenOf(request) }),
    knows: "always",
  },
  "a rewritten header": {
    ...byToken,
    layer: (request, _ctx, next) =>
      next(copyRequest(request, { headers: { "x-tenant": tokenOf(request) } })),
    handler: (request) => toUpstream(request),
    knows: "before",
  },
  "a rewritten path": {
    ...byToken,
    needsHandlersRouter: true,
    layer: (request, _ctx, next) =>
      next(copyRequest(request, { url: `/users/${tokenOf(request) ?? "guest"}` })),
    handler: (request) => toUpstream(request),
    knows: "always",
  },
};

const BYSTANDERS = {
  etag: etag(),
  copy: async (_request, _ctx, next) => withHeader(await next(), "x-copy", "1"),
  slow: async (_request, _ctx, next) => {
    const response = await next();
    for (let i = 0; i < 3; i++) await turn();
    return response;
  },
};

/** The service with its layers in `order`, where each "mount" starts a new router. */
function stackOf(service, order) {
  const { logger, lines } = captureLogs();
  const layers = { ...BYSTANDERS, layer: service.layer, cache: cache(OPTIONS) };
  const router = new Router({ logger });
  let inner = router;
  for (const name of order) {
    if (name !== "mount") inner.use(layers[name]);
    else inner.mount("/in", (inner = new Router({ logger })).fetch);
  }
  const stack = {
    runs: 0,
    isDown: false,
    lines,
    async get(headers) {
      const background = [];
      const path = order.filter((name) => name === "mount").map(() => "/in").join("");
      const request = new Request(`http://localhost${path}/me`, { headers });
      const response = await router.fetch(request, { waitUntil: (work) => background.push(work) });
      const body = await response.text();
      for (const work of background) await work;
      return { status: response.status, tag: response.headers.get("etag"), body };
    },
  };
  inner.get("/me", async (request, ctx) => {
    stack.runs++;
    await turn();
    return stack.isDown ? new Response("down", { status: 503 }) : service.handler(request, ctx);
  });
  return stack;
}

const orders = fc.subarray(["etag", "copy", "slow", "mount", "mount"]).chain((some) =>
  fc.shuffledSubarray(["cache", "layer", ...some], { minLength: some.length + 2 })
);
const rounds = fc.array(
  fc.record({
    wait: fc.constantFrom(0, 0, 6000, 6000, 16_000),
    isDown: fc.constantFrom(false, false, false, true),
    requests: fc.array(
      fc.record({ user: fc.constantFrom(...USERS), isConditional: fc.boolean() }),
      { minLength: 1, maxLength: 3 },
    ),
  }),
  { minLength: 2, maxLength: 5 },
);

for (const [name, service] of Object.entries(SERVICES)) {
  test(`cache() in any position keeps users apart: ${name}`, async () => {
    using clock = frozenClock();
    const cookies = {
      ada: (await signedIn(site(), "ada")).cookie,
      bob: (await signedIn(site(), "bob")).cookie,
    };
    const headersOf = (user) => user === "guest" ? {} : service.credentials(user, cookies);

    const property = fc.asyncProperty(orders, rounds, async (order, rounds) => {
      fc.pre(!service.needsHandlersRouter || order.indexOf("layer") > order.lastIndexOf("mount"));
      const [cached, plain] = [order, order.filter((name) => name !== "cache")].map((each) =>
        stackOf(service, each)
      );
      const knows = service.knows === "always" ||
        (service.knows === "before" && order.indexOf("layer") < order.indexOf("cache"));
      const pages = {};
      for (const user of USERS) pages[user] = await plain.get(headersOf(user));
      assert.deepEqual(USERS.map((user) => pages[user].body), USERS);

      let hasGuestsPage = false;
      for (const { wait, isDown, requests } of rounds) {
        clock.tick(wait);
        cached.isDown = isDown;
        hasGuestsPage ||= requests.some(({ user }) => user === "guest");
        await Promise.all(requests.map(async ({ user, isConditional }) => {
          const { tag } = pages[user];
          const condition = isConditional && tag !== null ? { "if-none-match": tag } : undefined;
          const got = await cached.get({ ...headersOf(user), ...condition });
          if (isDown && got.status === 503) return;
          if (!knows && hasGuestsPage && got.body === "guest") return;
          assert.deepEqual(got, condition ? { status: 304, tag, body: "" } : pages[user], user);
        }));
      }

      cached.isDown = false;
      for (let i = 0; i < 2; i++) assert.deepEqual(await cached.get({}), pages.guest);
      const { runs } = cached;
      assert.deepEqual([await cached.get({}), cached.runs], [pages.guest, runs]);
      assert.deepEqual(cached.lines.filter((line) => line.level === "error"), []);
    });
    await fc.assert(property, { seed: 19, numRuns: 40 });
  });
}
