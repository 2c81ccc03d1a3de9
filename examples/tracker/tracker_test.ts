import assert from "node:assert/strict";
import { createLogger, loadConfig } from "@sluice/http";
import { attempt, createClient } from "@sluice/http/client";
import { App } from "./app.ts";
import { settings } from "./config.ts";
import { IssueClosedError, tracker } from "./contract.ts";
import { createRouter } from "./router.ts";

const password = "correct horse battery";

Deno.test("the tracker", async (t) => {
  await using cleanUp = new AsyncDisposableStack();
  const env = { SECRETS: crypto.randomUUID(), DATA_DIR: await Deno.makeTempDir() };
  cleanUp.defer(() => Deno.remove(env.DATA_DIR, { recursive: true }));
  const config = await loadConfig(settings, { env, envFile: false, configFile: false });
  const app = new App(config, createLogger({ level: "error" }));
  cleanUp.defer(() => app.close());

  const options = { baseUrl: "/api", fetch: createRouter(app).fetch, keepCookies: true };
  const ada = createClient(tracker, options);
  const bob = createClient(tracker, options);
  await ada.signUp({ body: { name: "ada", password } });
  await bob.signUp({ body: { name: "bob", password } });

  await t.step("signs a user out and in", async () => {
    await bob.signOut();
    const wrong = bob.signIn({ body: { name: "bob", password: "not the password" } });
    await assert.rejects(wrong, { code: "UNAUTHENTICATED" });
    await assert.rejects(bob.me(), { code: "UNAUTHENTICATED" });
    await bob.signIn({ body: { name: "bob", password } });
    assert.equal((await bob.me()).name, "bob");
  });

  await t.step("takes a token in place of a session", async () => {
    const headers = { authorization: `Bearer ${await ada.createToken()}` };
    const script = createClient(tracker, { ...options, headers });
    assert.equal((await script.me()).name, "ada");
    await assert.rejects(script.createToken(), { code: "FORBIDDEN" });
  });

  await t.step("lists issues in pages, newest first", async () => {
    for (const title of ["a", "b", "c"]) await ada.createIssue({ body: { title } });
    const first = await ada.listIssues({ query: { limit: 2 } });
    const last = await ada.listIssues({ query: { limit: 2, before: first.next } });
    assert.deepEqual([...first.items, ...last.items].map(({ title }) => title), ["c", "b", "a"]);
    assert.equal(last.next, undefined);
  });

  await t.step("tells a watcher about each change", async () => {
    const events = bob.watchIssues();
    await events.open();
    const { id } = await ada.createIssue({ body: { title: "Leak" } });
    await ada.closeIssue({ params: { id } });
    await assert.rejects(ada.closeIssue({ params: { id } }), IssueClosedError);
    await ada.removeIssue({ params: { id } });

    const seen = [];
    for await (const { event, data } of events) {
      seen.push(event === "created" ? data.title : event);
      if (event === "removed") break;
    }
    assert.deepEqual(seen, ["Leak", "closed", "removed"]);
  });

  await t.step("keeps an attachment until an admin removes its issue", async () => {
    const params = { id: (await bob.createIssue({ body: { title: "Crash" } })).id };
    const { id } = await bob.upload({ params, query: { name: "log.txt" }, body: "it broke" });
    assert.deepEqual(await ada.listAttachments({ params }), [{ id, name: "log.txt", size: 8 }]);
    assert.equal(await (await ada.download({ params: { id } })).text(), "it broke");

    const { error } = await attempt(bob.removeIssue({ params }));
    assert.equal(error?.code, "FORBIDDEN");
    await ada.removeIssue({ params });
    await assert.rejects(ada.download({ params: { id } }), { code: "NOT_FOUND" });
  });
});
