import assert from "node:assert/strict";
import { memorySessionStore } from "@sluice/http/auth";
import { siteByGet } from "../auth/support.ts";
import { browserTest } from "../support/browser.ts";
import { start } from "../support/server.ts";

browserTest("a browser signs in and out after the cookie's path has changed", async (browser) => {
  let app;
  await using server = await start((request, info) => app.fetch(request, info));
  for (const shared of [{}, { store: memorySessionStore() }]) {
    for (const [before, after] of [["/app", "/"], ["/", "/app"]]) {
      for (const steps of [["out"], ["in?user=bob", "out"]]) {
        const page = await browser.newPage();
        const visit = async (action) =>
          await (await page.goto(`${server.url}/app/${action}`)).text();
        app = siteByGet({ ...shared, cookie: { path: before, secure: false } });
        await visit("in?user=ada");
        app = siteByGet({ ...shared, cookie: { path: after, secure: false } });
        assert.equal(await visit("me"), "ada");
        for (const step of steps) {
          await visit(step);
          assert.equal(await visit("me"), step === "out" ? "guest" : "bob");
        }
        assert.deepEqual(await page.context().cookies(), []);
        await page.close();
      }
    }
  }
});
