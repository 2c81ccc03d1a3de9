import assert from "node:assert/strict";
import { csrf, html, readForm, redirect, Router } from "@sluice/http";
import { memorySessionStore, session } from "@sluice/http/auth";
import { browserTest } from "../support/browser.ts";
import { tls } from "../support/protocols.ts";
import { start } from "../support/server.ts";
import { SECRET } from "./support.ts";

function app(options) {
  return new Router().use(csrf(), session({ secrets: SECRET, ...options }))
    .get("/", (_request, ctx) => {
      const page = html`
        <h1>${ctx.state.session.data?.user ?? "guest"}</h1>
        <form method="post" action="/in"><input name="user"><button id="in">in</button></form>
        <form method="post" action="/out"><button id="out">out</button></form>
      `;
      // The browser must not show its copy after a sign-in or a sign-out.
      const headers = { "content-type": "text/html", "cache-control": "max-age=600" };
      return new Response(String(page), { headers });
    })
    .post("/in", async (request, ctx) => {
      ctx.state.session.start({ user: (await readForm(request)).user });
      return redirect("/", 303);
    })
    .post("/out", (_request, ctx) => {
      ctx.state.session.end();
      return redirect("/", 303);
    });
}

browserTest("a browser signs in on one instance and out on another", async (browser, t) => {
  for (
    const [name, options, serveOptions] of [
      ["a cookie on localhost", {}, {}],
      ["a store on localhost", { store: memorySessionStore() }, {}],
      ["a __Host- cookie on localhost", { cookie: { name: "__Host-session" } }, {}],
      ["a cookie over TLS", {}, tls],
    ]
  ) {
    await t.step(name, async () => {
      await using first = await start(app(options), serveOptions);
      await using second = await start(app(options), serveOptions);
      const urlOf = ({ url }) => url.replace("127.0.0.1", "localhost");
      await using context = await browser.newContext({ ignoreHTTPSErrors: true });
      const page = await context.newPage();
      const shows = (text) => page.getByRole("heading", { name: text }).waitFor();

      await page.goto(urlOf(first));
      await shows("guest");
      await page.fill("input", "ada");
      await page.click("#in");
      await shows("ada");
      assert.equal(await page.evaluate("document.cookie"), "");
      const [{ secure, sameSite }] = await context.cookies();
      assert.deepEqual([secure, sameSite], [serveOptions === tls || "cookie" in options, "Lax"]);

      await page.goto(urlOf(second));
      await shows("ada");
      await page.click("#out");
      await shows("guest");
      assert.deepEqual(await context.cookies(), []);
      await page.goto(urlOf(first));
      await shows("guest");
    });
  }
});
