import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { loadConfig } from "@sluice/http";
import { createClient } from "@sluice/http/client";
import { tracker } from "../../examples/tracker/contract.ts";
import { readText, tempFolder } from "../support/files.ts";
import { captureLogs } from "../support/logs.ts";
import { ROOT } from "../support/process.ts";
import { connectSocket } from "../support/raw_client.ts";
import { isOn, notOn } from "../support/runtime.ts";
import { start } from "../support/server.ts";
import { test } from "../support/test.ts";
import { until } from "../support/wait.ts";

// The tests that the guide has its reader write.
if (!isOn("node20", "node22")) await import("../../examples/tracker/tracker_test.ts");

const supported = notOn(["node20", "node22"], "the guide needs Node.js 24");

/** The tracker on a database of 8375936, with a client that is signed in. Use `await using`. */
async function openTracker() {
  const { DatabaseSync } = await import("node:sqlite");
  const { App } = await import("../../examples/tracker/app.ts");
  const { settings } = await import("../../examples/tracker/config.ts");
  const { createRouter } = await import("../../examples/tracker/router.ts");
  const folder = tempFolder();
  const db = new DatabaseSync(`${folder.path}/tracker.db`, { enableForeignKeyConstraints: false });
  db.exec(readText(`${ROOT}tests/fixtures/tracker_8375936.sql`));
  db.close();

  const env = { SECRETS: crypto.randomUUID(), DATA_DIR: folder.path };
  const config = await loadConfig(settings, { env, envFile: false, configFile: false });
  const { logger, lines } = captureLogs();
  const app = new App(config, logger);
  const router = createRouter(app);
  const client = createClient(tracker, { baseUrl: "/api", fetch: router.fetch, keepCookies: true });
  await client.signIn({ body: { name: "reporter", password: "correct horse battery" } });
  const close = () => app.close().then(folder.remove);
  return { app, router, client, lines, [Symbol.asyncDispose]: close };
}

test("the tracker opens released data, and makes an issue without a key", supported, async () => {
  await using service = await openTracker();
  const { client, router } = service;
  const leak = { id: 1, title: "Leak", text: "It drips.", state: "open", author: "reporter" };
  assert.deepEqual(await client.listIssues(), { items: [leak] });

  const response = await router.fetch(
    new Request("http://localhost/api/issues", {
      method: "POST",
      headers: {
        authorization: `Bearer ${await client.createToken()}`,
        "content-type": "application/json",
      },
      body: '{"title":"Crash"}',
    }),
  );
  assert.deepEqual([response.status, (await response.json()).data.id], [201, 2]);
});

test("an upload that its client leaves is a 400, and leaves no file", supported, async () => {
  await using service = await openTracker();
  const token = await service.client.createToken();
  await using server = await start(service.router);
  const files = () => readdirSync(service.app.filesDir);
  const logged = () => service.lines.find(({ path, status }) => status && /attachments/.test(path));

  const socket = await connectSocket(server.port);
  socket.write(
    "POST /api/issues/1/attachments?name=log.txt HTTP/1.1\r\nHost: localhost\r\n" +
      `Authorization: Bearer ${token}\r\nContent-Length: 100\r\n\r\nit broke`,
  );
  await until(() => files().length === 1);
  socket.destroy();
  await until(logged);
  assert.deepEqual([logged().status, files()], [400, []]);
});
