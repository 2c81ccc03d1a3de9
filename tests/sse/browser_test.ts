import assert from "node:assert/strict";
import { Router } from "../../router/mod.ts";
import { EventHub } from "../../sse/mod.ts";
import { browserTest } from "../support/browser.ts";
import { start } from "../support/server.ts";
import { until } from "../support/wait.ts";
import { RESET } from "./clients.ts";

const PAGE = `<script>
  const seen = [];
  const source = new EventSource("/events");
  source.onmessage = ({ data }) => seen.push(data);
  source.addEventListener("${RESET}", ({ type }) => seen.push(type));
</script>`;

browserTest("a browser gets text unchanged, resumes, and is told of a gap", async (browser) => {
  const hub = new EventHub({ replay: 3, retry: 10 });
  await using server = await start(
    new Router()
      .get("/", () => new Response(PAGE, { headers: { "content-type": "text/html" } }))
      .get("/events", (request, ctx) => hub.connect(request, ctx, { id: "tab" })),
  );
  await using page = await browser.newPage();
  await page.goto(server.url);
  const expected: string[] = [];

  async function missWhileAway(events: string[], arrives: string[]) {
    await until(() => hub.size === 1);
    hub.disconnect("tab");
    for (const data of events) hub.broadcast({ data });
    expected.push(...arrives);
    await page.waitForFunction(`seen.length >= ${expected.length}`);
    assert.deepEqual(await page.evaluate("seen"), expected);
  }

  // The first drop comes before any event, so the browser resumes from the opening id.
  await missWhileAway([" a\r\nb\r", "", "☕ 𝒳\n\nid: 1"], [" a\nb\n", "", "☕ 𝒳\n\nid: 1"]);
  await missWhileAway(["1", "2", "3", "4"], [RESET]);
  await missWhileAway(["5"], ["5"]);
});
