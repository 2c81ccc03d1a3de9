import assert from "node:assert/strict";
import { createLogger, loadConfig } from "@sluice/http";
import { createClient } from "@sluice/http/client";
import { tracker } from "../../examples/tracker/contract.ts";
import { readText, tempFolder } from "../support/files.ts";
import { ROOT } from "../support/process.ts";
import { isOn, notOn } from "../support/runtime.ts";
import { test } from "../support/test.ts";

// The tests that the guide has its reader write.
if (!isOn("node20", "node22")) await import("../../examples/tracker/tracker_test.ts");

const supported = notOn(["node20", "node22"], "the guide needs Node.js 24");

test("the tracker opens released data, and makes an issue without a key", supported, async () => {
  const { DatabaseSync } = await import("node:sqlite");
  const { App } = await import("../../examples/tracker/app.ts");
  const { settings } = await import("../../examples/tracker/config.ts");
  const { createRouter } = await import("../../examples/tracker/router.ts");
  using folder = tempFolder();
  const db = new DatabaseSync(`${folder.path}/tracker.db`, { enableForeignKeyConstraints: false });
  db.exec(readText(`${ROOT}tests/fixtures/tracker_8375936.sql`));
  db.close();

  const env = { SECRETS: crypto.randomUUID(), DATA_DIR: folder.path };
  const config = await loadConfig(settings, { env, envFile: false, configFile: false });
  const app = new App(config, createLogger({ level: "error" }));
  await using _closing = { [Symbol.asyncDispose]: () => app.close() };
  const { fetch } = createRouter(app);
  const client = createClient(tracker, { baseUrl: "/api", fetch, keepCookies: true });
  await client.signIn({ body: { name: "reporter", password: "correct horse battery" } });
  const leak = { id: 1, title: "Leak", text: "It drips.", state: "open", author: "reporter" };
  assert.deepEqual(await client.listIssues(), { items: [leak] });

  const response = await fetch(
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
