import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { z } from "zod";
import { apiDocs } from "../../api/api_docs.ts";
import { implement } from "../../api/implement.ts";
import { openApi } from "../../api/open_api.ts";
import { endpoint } from "../../contract/mod.ts";
import { Router, secureHeaders } from "../../mod.ts";
import { browserTest } from "../support/browser.ts";
import { call, start } from "../support/server.ts";
import { INFO, libraryService, routerWith } from "./open_api_support.ts";
import { test } from "../support/test.ts";

/** Opens a page, and keeps the origins that it asks for and the errors that it meets. */
async function open(browser, url) {
  const page = await browser.newPage();
  const [origins, errors] = [new Set(), []];
  page.on("request", (request) => origins.add(new URL(request.url()).origin));
  page.on("pageerror", (error) => errors.push(error.message));
  page.on(
    "console",
    (line) => /Content Security Policy/.test(line.text()) && errors.push(line.text()),
  );
  await page.goto(url);

  async function send(id, fill = (_form) => {}) {
    const card = page.locator(`[id="${id}"]`);
    if (await card.getAttribute("open") === null) await card.locator("summary").click();
    await fill(card);
    await card.getByRole("button", { name: "Send" }).click();
    await card.locator("output b").waitFor();
    await card.getByRole("button", { name: "Stop" }).waitFor({ state: "hidden" });
    return await card.locator("output").innerText();
  }
  return { page, origins, errors, send };
}

browserTest(
  "one can read and try the API, and the page contacts no other host",
  async (browser) => {
    const router = libraryService().use(
      secureHeaders({ "content-security-policy": "default-src 'none'" }),
    );
    router.get(
      "/docs",
      apiDocs(router, { ...INFO, description: "![logo](https://example.com/a.png)" }),
    );
    await using server = await start(router);
    const { page, origins, errors, send } = await open(browser, new URL("/docs", server.url).href);

    assert.equal(await page.title(), "Library");
    assert.match(await page.locator("#schema-Book").innerText(), /title: string.*<b>not bold<\/b>/);
    assert.match(await send("books.list"), /401 Unauthorized/);

    await page.getByLabel("bearerAuth token").fill("secret");
    const listed = await send("books.list", (card) => card.getByLabel("genre").fill("poem\nnovel"));
    assert.match(listed, /\?genre=poem&genre=novel[^]*200 OK[^]*"genre": "novel"/);
    assert.match(listed, /"genre": "novel"[^]*content-type: application\/json/);
    assert.match(await send("books.create"), /201 Created/);
    assert.match(await send("shelves.arrange"), /200 OK/);
    assert.match(await send("books.watchWithoutCount"), /event: added[^]*event: sluice:end/);

    const file = { name: "a.png", mimeType: "image/png", buffer: Buffer.from("four") };
    const uploaded = await send("books.cover", async (card) => {
      await card.getByLabel("id", { exact: true }).fill("1");
      await card.getByLabel("width").fill("80");
      await card.getByLabel("image").setInputFiles(file);
    });
    assert.match(uploaded, /"size": 4,\s+"width": 80/);
    const scanned = await send("shelves.scan", async (card) => {
      await card.getByLabel("path").fill("a/b");
      await card.getByLabel("Body").setInputFiles(file);
    });
    assert.match(scanned, /Save 4 bytes/);
    assert.match(scanned, /Save 4 bytes[^]*content-type: image\/png/);

    await page.getByLabel("basicAuth user name").fill("ada");
    await page.getByLabel("basicAuth password").fill("lovelace");
    assert.match(await send("remove", (card) => card.getByLabel("id").fill("1")), /204 No Content/);

    assert.deepEqual([[...origins], errors], [[new URL(server.url).origin], []]);
  },
);

browserTest(
  "below a prefix, events show as they come and Stop ends the stream",
  async (browser) => {
    const inner = new Router();
    const stopped = Promise.withResolvers();
    implement(inner, { tick: endpoint("GET /ticks", { events: { tick: z.string() } }) }, {
      async *tick({ signal }) {
        signal.addEventListener("abort", stopped.resolve);
        yield { event: "tick", data: "<img src=x>" };
        await stopped.promise;
      },
    });
    inner.get("/docs", apiDocs(inner, { ...INFO, servers: ["https://example.com/v1"] }));
    await using server = await start(new Router().mount("/v1", inner.fetch));
    const { page, origins, errors } = await open(
      browser,
      new URL("/v1/docs#tick", server.url).href,
    );

    await page.getByRole("button", { name: "Send" }).click();
    await page.getByText('data: "<img src=x>"').waitFor();
    await page.getByRole("button", { name: "Stop" }).click();
    await stopped.promise;
    assert.deepEqual([[...origins], errors], [[new URL(server.url).origin], []]);
  },
);

test("each endpoint shows its name in the client, even where its operation id differs", async () => {
  const router = new Router();
  routerWith({ list: endpoint("GET /cats") }, router);
  routerWith({ list: endpoint("GET /dogs") }, router);
  const posts = { readWithoutText: endpoint("GET /posts/:page?") };
  implement(router, { posts }, { posts: { readWithoutText() {} } });
  router.get("/docs", apiDocs(router, INFO));

  const page = await (await call(router, "/docs")).text();
  assert.deepEqual(
    Array.from(page.matchAll(/class="name"[^>]*>([^<]*)/g), ([, name]) => name),
    ["list()", "list()", "posts.readWithoutText()", "posts.readWithoutText()"],
  );
});

test("the page has the endpoints that were added after it, and users' text stays text", async () => {
  const markup = '"><script>';
  const info = { title: markup, version: markup, description: `\`${markup}\``, servers: [markup] };
  const router = new Router();
  router.get("/docs", apiDocs(router, info));
  const schema = z.object({ [markup]: z.enum([markup]).default(markup).describe(markup) });
  routerWith({
    [markup]: endpoint("POST /a", {
      summary: markup,
      tags: [markup],
      query: schema,
      body: schema,
      response: schema,
    }),
  }, router);

  const page = await (await call(router, "/docs")).text();
  assert.ok(page.includes('data-path="/a"') && !page.includes(markup));
  assert.deepEqual(
    await (await call(router, "/docs?file=openapi.json")).json(),
    openApi(router, info),
  );
  assert.throws(() => apiDocs({ url: "/openapi.json" }), /apiDocs takes a router/);
});
