import assert from "node:assert/strict";
import { createLogger, loadConfig, Router, serverConfig, text } from "../mod.ts";
import { captureLogs } from "./support/logs.ts";
import { serve } from "./support/serve.ts";
import { test } from "./support/test.ts";

const ok = () => text("ok");

test("a misspelt option throws, and does not leave its default in force", () => {
  const route = { method: "GET", pattern: "/admin", handlers: [ok], middlewares: [] };
  assert.throws(() => new Router().add(route), /route \/admin has no option "middlewares"/);
  assert.throws(() => new Router({ onerror: ok }), /Router has no option "onerror"/);
  assert.throws(() => new Router().group("/a", ok), /group takes an object of options/);
  assert.throws(() => createLogger({ minLevel: "warn" }), /no option "minLevel"; expected level/);
  assert.throws(() => serve(ok, { hostname: "127.0.0.1", port: 0 }), /no option "hostname"/);
});

test("serve takes every setting of serverConfig", async () => {
  const env = { SERVER_HOST: "127.0.0.1", SERVER_PORT: "0" };
  const options = { env, envFile: false, configFile: false };
  const config = await loadConfig({ server: serverConfig }, options);
  await using server = serve(ok, { ...config.server, logger: captureLogs().logger });
  await server.ready;
  assert.equal(await (await fetch(server.url)).text(), "ok");
});
