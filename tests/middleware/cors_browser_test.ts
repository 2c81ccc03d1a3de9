import assert from "node:assert/strict";
import type { Browser } from "playwright-core";
import { ConflictError } from "../../errors/mod.ts";
import { getCookies, html, render, setCookie, text } from "../../http/mod.ts";
import { cors, csrf, secureHeaders } from "../../middleware/mod.ts";
import { Router } from "../../router/mod.ts";
import { browserTest } from "../support/browser.ts";
import { upgradeWebSocket } from "../support/serve.ts";
import { start } from "../support/server.ts";

const blankPage = () => render(html`<title>Page</title>`);

/** A page at `origin`, and what its scripts can do. */
async function visit(browser: Browser, origin: string) {
  const page = await browser.newPage();
  await page.goto(origin);
  return {
    fetch: (url: string, init = {}) =>
      page.evaluate(({ url, init }) =>
        fetch(url, init).then(
          async (
            response,
          ) => [response.status, await response.text(), response.headers.get("x-total")],
          () => "blocked",
        ), { url, init }),
    connect: (url: string) =>
      page.evaluate((url) =>
        new Promise((resolve) => {
          const socket = new WebSocket(url.replace("http", "ws"));
          socket.onmessage = ({ data }) => resolve(data);
          socket.onerror = () => resolve("blocked");
        }), url),
    async submit(action: string) {
      await page.setContent(`<form method="post" action="${action}"><button>Send</button></form>`);
      const [response] = await Promise.all([page.waitForResponse(action), page.click("button")]);
      return response.status();
    },
  };
}

browserTest("a browser lets the listed origin in, and keeps another out", async (browser) => {
  await using friend = await start(blankPage);
  await using stranger = await start(blankPage);
  let writes = 0;
  const router = new Router().use(secureHeaders());
  router.group("/open").use(cors()).put("/", () => text("open", { headers: { "x-total": "1" } }));
  router.group("/api")
    .use(
      cors({
        origins: [friend.url],
        methods: ["PATCH"],
        credentials: true,
        exposeHeaders: ["x-total"],
      }),
    )
    .get("/login", (_request, ctx) => {
      setCookie(ctx.responseHeaders, "user", "Adá; 1");
      return text("in");
    })
    .patch(
      "/me",
      (request) => text(getCookies(request).user!, { headers: { "x-total": `${++writes}` } }),
    )
    .delete("/me", () => text(`${++writes}`))
    .get("/clash", () => Promise.reject(new ConflictError("clash")));
  await using api = await start(router);
  const patch = { method: "PATCH", credentials: "include", headers: { authorization: "a" } };

  const inside = await visit(browser, friend.url);
  assert.deepEqual(await inside.fetch(`${api.url}/api/login`, { credentials: "include" }), [
    200,
    "in",
    null,
  ]);
  assert.deepEqual(await inside.fetch(`${api.url}/api/me`, patch), [200, "Adá; 1", "1"]);
  assert.deepEqual(await inside.fetch(`${api.url}/api/clash`), [
    409,
    '{"errors":"clash","status":409}',
    null,
  ]);
  assert.equal(await inside.fetch(`${api.url}/api/me`, { method: "DELETE" }), "blocked");

  const outside = await visit(browser, stranger.url);
  assert.equal(await outside.fetch(`${api.url}/api/login`), "blocked");
  assert.equal(await outside.fetch(`${api.url}/api/me`, patch), "blocked");
  const put = { method: "PUT", headers: { authorization: "a" } };
  assert.deepEqual(await outside.fetch(`${api.url}/open`, put), [200, "open", null]);
  assert.equal(
    await outside.fetch(`${api.url}/open`, { ...put, credentials: "include" }),
    "blocked",
  );
  assert.equal(writes, 1);
});

browserTest("csrf() takes a page's own forms and sockets, and not another's", async (browser) => {
  await using other = await start(blankPage);
  await using site = await start(
    new Router().use(secureHeaders(), csrf())
      .get("/", blankPage)
      .post("/save", () => text("saved"))
      .get("/socket", (request) => {
        const { socket, response } = upgradeWebSocket(request);
        socket.onopen = () => (socket.send("open"), socket.close());
        return response;
      }),
  );
  for (
    const [origin, ...expected] of [[site.url, "open", 200], [other.url, "blocked", 403]] as const
  ) {
    const page = await visit(browser, origin);
    assert.deepEqual([
      await page.connect(`${site.url}/socket`),
      await page.submit(`${site.url}/save`),
    ], expected);
  }
});
