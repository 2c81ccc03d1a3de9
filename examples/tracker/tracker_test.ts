import assert from "node:assert/strict";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { test } from "node:test";
import { createLogger, loadConfig } from "@sluice/http";
import { attempt, createClient } from "@sluice/http/client";
import { App } from "./app.ts";
import { settings } from "./config.ts";
import { IssueClosedError, tracker } from "./contract.ts";
import { createRouter } from "./router.ts";

const password = "correct horse battery";

test("the tracker", { timeout: 60_000 }, async (t) => {
  await using cleanUp = new AsyncDisposableStack();
  const env = { SECRETS: crypto.randomUUID(), DATA_DIR: await mkdtemp(`${tmpdir()}/tracker-`) };
  cleanUp.defer(() => rm(env.DATA_DIR, { recursive: true }));
  const config = await loadConfig(settings, { env, envFile: false, configFile: false });
  const app = new App(config, createLogger({ level: "error" }));
  cleanUp.defer(() => app.close());

  const options = { baseUrl: "/api", fetch: createRouter(app).fetch, keepCookies: true };
  const owner = createClient(tracker, options);
  const reporter = createClient(tracker, options);
  await owner.signUp({ body: { name: "owner", password } });
  await reporter.signUp({ body: { name: "reporter", password } });

  await t.test("signs a user out and in", async () => {
    await reporter.signOut();
    const wrong = reporter.signIn({ body: { name: "reporter", password: "not the password" } });
    await assert.rejects(wrong, { code: "UNAUTHENTICATED" });
    await assert.rejects(reporter.me(), { code: "UNAUTHENTICATED" });
    await reporter.signIn({ body: { name: "reporter", password } });
    assert.equal((await reporter.me()).name, "reporter");
  });

  await t.test("takes a token in place of a session", async () => {
    const headers = { authorization: `Bearer ${await owner.createToken()}` };
    const script = createClient(tracker, { ...options, headers });
    assert.equal((await script.me()).name, "owner");
    await assert.rejects(script.createToken(), { code: "FORBIDDEN" });
  });

  await t.test("lists issues in pages, newest first", async () => {
    for (const title of ["a", "b", "c"]) await owner.createIssue({ body: { title } });
    const first = await owner.listIssues({ query: { limit: 2 } });
    const last = await owner.listIssues({ query: { limit: 2, before: first.next } });
    assert.deepEqual([...first.items, ...last.items].map(({ title }) => title), ["c", "b", "a"]);
    assert.equal(last.next, undefined);
  });

  await t.test("tells a watcher about each change", async () => {
    const events = reporter.watchIssues();
    await events.open();
    const { id } = await owner.createIssue({ body: { title: "Leak" } });
    await owner.closeIssue({ params: { id } });
    await assert.rejects(owner.closeIssue({ params: { id } }), IssueClosedError);
    await owner.removeIssue({ params: { id } });

    const seen = [];
    for await (const { event, data } of events) {
      seen.push(event === "created" ? data.title : event);
      if (event === "removed") break;
    }
    assert.deepEqual(seen, ["Leak", "closed", "removed"]);
  });

  await t.test("keeps an attachment until an admin removes its issue", async () => {
    const params = { id: (await reporter.createIssue({ body: { title: "Crash" } })).id };
    const { id } = await reporter.upload({ params, query: { name: "log.txt" }, body: "it broke" });
    assert.deepEqual(await owner.listAttachments({ params }), [{ id, name: "log.txt", size: 8 }]);
    assert.equal(await (await owner.download({ params: { id } })).text(), "it broke");

    const { error } = await attempt(reporter.removeIssue({ params }));
    assert.equal(error?.code, "FORBIDDEN");
    await owner.removeIssue({ params });
    await assert.rejects(owner.download({ params: { id } }), { code: "NOT_FOUND" });
  });
});
