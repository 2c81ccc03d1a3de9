// A mount and `copyRequest` hand on a copy of the request, whose upload must keep its length.
import assert from "node:assert/strict";
import { connect } from "node:http2";
import { bodyLimit, copyRequest, forward, readBytes, Router, text } from "../../mod.ts";
import { usesHttp2Client } from "../support/deno_version.ts";
import { readText } from "../support/files.ts";
import { tls } from "../support/protocols.ts";
import { isOn } from "../support/runtime.ts";
import { start } from "../support/server.ts";
import { test } from "../support/test.ts";
import { until } from "../support/wait.ts";

const copy = (request, _ctx, next) => next(copyRequest(request, { headers: { "x-a": "1" } }));
const limits = { body: 1000 };

/** Each serves `handler` at /a. */
const STACKS = {
  "no router": (handler) => handler,
  "a mount": (handler) => new Router().mount("/a", handler),
  "a limit in a mount": (handler) =>
    new Router().mount("/a", new Router().use(bodyLimit(1000)).post("/", handler).fetch),
  "copyRequest": (handler) => new Router().use(copy).post("/a", handler),
  "copyRequest and a route's limit": (handler) => {
    const router = new Router().use(copy);
    router.group("/a", { limits }).post("", handler);
    return router;
  },
};

for (const [name, stack] of Object.entries(STACKS)) {
  test(
    `an upload that is reset over HTTP/2 is not read as whole behind ${name}`,
    usesHttp2Client,
    async () => {
      const outcomes = [];
      const router = stack(async (request) => {
        outcomes.push("reading");
        outcomes.push(await readBytes(request).then(() => "whole", (error) => error.status));
        return text("");
      });
      await using server = await start(router, tls);
      const session = connect(server.url, { ca: readText(tls.certFile) });
      const stop = new AbortController();
      const headers = { ":method": "POST", ":path": "/a", "content-length": "9" };
      session.request(headers, { signal: stop.signal }).on("error", () => {}).write("half");
      await until(() => outcomes.length === 1);
      stop.abort();
      await until(() => outcomes.length === 2);
      await new Promise((resolve) => session.close(resolve));
      assert.deepEqual(outcomes, ["reading", 400]);
    },
  );

  test(`forward keeps an upload's Content-Length behind ${name}`, async () => {
    await using upstream = await start(async (request) =>
      text(`${request.headers.get("content-length")} ${await request.text()}`)
    );
    await using server = await start(stack((request) => forward(request, upstream.url)));
    const response = await fetch(`${server.url}/a`, { method: "POST", body: "hello" });
    // Deno's `fetch` states a length only for a body that comes from `Deno.serve`.
    const length = isOn("deno") && isOn("node:http") ? null : 5;
    assert.equal(await response.text(), `${length} hello`);
  });
}
