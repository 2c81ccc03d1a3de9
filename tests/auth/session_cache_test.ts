import assert from "node:assert/strict";
import { cache, etag, Router } from "@sluice/http";
import { jwtAuth, session } from "@sluice/http/auth";
import { call } from "../support/server.ts";
import { NAMES, SECRET, signedIn, site, stoppedClock, Visitor } from "./support.ts";
import { test } from "../support/test.ts";

const PUBLIC = { "cache-control": "public, max-age=600" };
const shareable = (data) => Response.json({ data }, { headers: PUBLIC });

function routes(router) {
  let runs = 0;
  return router
    .get("/me", (_request, ctx) => shareable(ctx.state.session.data?.user ?? "guest"))
    .get("/public", () => shareable(++runs))
    .get("/late", (_request, ctx) => {
      const body = new ReadableStream({
        pull(controller) {
          const data = ctx.state.session.data?.user ?? "guest";
          controller.enqueue(new TextEncoder().encode(JSON.stringify({ data })));
          controller.close();
        },
      }, { highWaterMark: 0 });
      return new Response(body, { headers: PUBLIC });
    });
}

const sessions = () => session({ secrets: SECRET, idleTimeout: 600_000 });
const mounted = (outer, inner) =>
  new Router().use(outer).mount("/", routes(new Router().use(inner)).fetch);
const ORDERS = {
  "outside": () => routes(new Router().use(cache(), sessions())),
  "inside": () => routes(new Router().use(sessions(), cache())),
  "outside a mount with": () => mounted(cache(), sessions()),
};

for (const [order, make] of Object.entries(ORDERS)) {
  test(`cache ${order} session shares only what does not depend on it`, async () => {
    const app = make();
    const visitors = [new Visitor(app)];
    for (const user of ["ada", "grace"]) {
      visitors.push(new Visitor(app, (await signedIn(site(), user)).cookie));
    }
    for (const path of ["/me", "/late", "/me", "/late"]) {
      const seen = await Promise.all(visitors.map((each) => each.read(path)));
      assert.deepEqual(seen, ["guest", "ada", "grace"]);
    }
    for (const visitor of visitors) {
      const response = await visitor.get("/public");
      assert.equal(response.headers.get("cache-control"), PUBLIC["cache-control"]);
      assert.equal((await response.json()).data, 1);
    }
  });

  test(`cache ${order} session never passes on a renewed cookie`, async () => {
    using clock = stoppedClock();
    const app = make();
    const visitor = new Visitor(app, (await signedIn(site())).cookie);
    clock.advance(120_000);
    const response = await visitor.get("/public");
    await response.text();
    assert.equal(response.headers.getSetCookie().length, 1);
    assert.equal(response.headers.get("cache-control"), "private, max-age=600");
    assert.deepEqual((await call(app, "/public")).headers.getSetCookie(), []);
  });
}

test("a cache that calls the router without its context shares nothing either", async () => {
  const inner = routes(new Router().use(sessions()));
  const app = new Router().use(cache()).all("/:path*", (request) => inner.fetch(request));
  assert.equal(await new Visitor(app).read(), "guest");
  assert.equal(await new Visitor(app, (await signedIn(site())).cookie).read(), "ada");
});

async function headersOf(handlerHeaders, outer = (_request, _ctx, next) => next(), init?) {
  const router = new Router().use(outer, sessions()).get(
    "/",
    (_request, ctx) => Response.json(ctx.state.session.data ?? null, { headers: handlerHeaders }),
  );
  return Object.fromEntries((await call(router, "/", init)).headers);
}

test("a response that depends on the session is private for proxies and CDNs", async () => {
  for (
    const [given, sent] of [
      ["", "private"],
      ["no-store", "no-store"],
      ["Public, S-Maxage=600, max-age=60, immutable", "private, max-age=60, immutable"],
      ['private="set-cookie, x-a", no-cache', "private, no-cache"],
    ]
  ) {
    const headers = await headersOf({
      "cache-control": given,
      vary: "Accept",
      "cdn-cache-control": "max-age=9",
    });
    assert.deepEqual(
      [headers["cache-control"], headers.vary, headers["cdn-cache-control"]],
      [sent, "Accept, Cookie", "no-store"],
    );
  }
});

test("an outer middleware can make it stricter, but not public", async () => {
  for (
    const [given, sent] of [["public, max-age=5", "private, max-age=5"], ["no-store", "no-store"]]
  ) {
    for (const isOnContext of [false, true]) {
      const headers = await headersOf({}, async (_request, ctx, next) => {
        const response = await next();
        (isOnContext ? ctx.responseHeaders : response.headers).set("cache-control", given);
        return response;
      });
      assert.equal(headers["cache-control"], sent);
    }
  }
});

test("a 304 is private too", async () => {
  const { etag: tag } = await headersOf(PUBLIC, etag());
  const headers = await headersOf(PUBLIC, etag(), { headers: { "if-none-match": tag } });
  assert.deepEqual([headers["content-type"], headers["cache-control"]], [
    undefined,
    "private, max-age=600",
  ]);
});

test("the answer for guests is not given to a client with an optional token", async () => {
  const tokens = jwtAuth({ ...NAMES, secret: SECRET, optional: true });
  const headers = { authorization: `Bearer ${await tokens.sign({ sub: "ada" })}` };
  for (const order of [[cache(), tokens], [tokens, cache()]]) {
    const app = new Router().use(...order).get(
      "/",
      (_request, ctx) => shareable(ctx.state.claims?.sub ?? "guest"),
    );
    const read = async (init?) => (await (await call(app, "/", init)).json()).data;
    assert.deepEqual([await read(), await read({ headers }), await read()], [
      "guest",
      "ada",
      "guest",
    ]);
  }
});
