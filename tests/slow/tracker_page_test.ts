// Sets the example tracker up as the README says, and uses its page in Chromium, on each runtime.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { cpSync } from "node:fs";
import { connect } from "node:net";
import { emptyFolder, run } from "../distribution/support.ts";
import { spawnService } from "../examples/service.ts";
import { browserTest } from "../support/browser.ts";
import { readText } from "../support/files.ts";
import { holdPort } from "../support/ports.ts";
import { ROOT } from "../support/process.ts";
import { onlyOn } from "../support/runtime.ts";
import { spawnTask } from "../support/task.ts";

const PASSWORD = "correct horse battery";
const startsTheOthers = onlyOn("deno", "this test starts each runtime itself");

/** The working tree, without what a developer's own runs have left in it. */
async function copyOfCheckout() {
  const folder = emptyFolder();
  const files = await run(
    ROOT,
    "git",
    "ls-files",
    "-co",
    "--exclude-standard",
    ":!tests",
    ":!docs",
  );
  for (const file of files.trim().split("\n")) cpSync(ROOT + file, `${folder.path}/${file}`);
  return folder;
}

/** A relay that drops every connection when the answer to a new issue comes, `count` times. */
async function dropAnswers(url: string, count: number) {
  const sockets = [];
  const dropped: string[] = [];
  const relay = await holdPort(0, (near) => {
    const far = connect(Number(new URL(url).port), "127.0.0.1").on("error", () => {});
    let isCreating = false;
    sockets.push(near, far);
    near.on("data", (bytes) => {
      isCreating ||= bytes.includes("POST /api/issues/once");
      far.write(bytes);
    }).on("close", () => far.destroy());
    far.on("data", (bytes) => {
      if (!isCreating || dropped.length === count) return near.write(bytes);
      dropped.push(String(bytes).split("\r\n")[0]);
      for (const socket of sockets) socket.destroy();
    }).on("close", () => near.end());
  });
  return { ...relay, dropped, url: `http://127.0.0.1:${relay.port}` };
}

async function usePage(browser, url: string) {
  const crashes = [];
  const contexts = [];
  async function open(address: string, width: number) {
    const context = await browser.newContext({ viewport: { width, height: 800 } });
    contexts.push(context);
    const page = await context.newPage();
    await page.on("pageerror", (error) => crashes.push(error)).goto(address);
    return page;
  }
  async function submit(page, button: string, fields = {}) {
    for (const [label, text] of Object.entries(fields)) await page.getByLabel(label).fill(text);
    await page.getByRole("button", { name: button }).click();
  }
  const see = (page, text) => page.getByText(text, { exact: true }).first().waitFor();
  async function assertProblem(page, label: string, text: string) {
    const id = await page.getByLabel(label).getAttribute("aria-describedby");
    await see(page.locator(`#${id}`), text);
  }

  const desk = await open(url, 1100);
  await submit(desk, "Sign up", { Name: "owner", Password: "short" });
  await assertProblem(desk, "Password", "use at least 12 characters");
  await submit(desk, "Sign up", { Password: PASSWORD });
  await see(desk, "There are no issues yet.");
  await see(desk, "Live");
  await submit(desk, "Create issue");
  await assertProblem(desk, "Title", "write a title");

  await using relay = await dropAnswers(url, 4);
  const phone = await open(relay.url, 360);
  await submit(phone, "Sign up", { Name: "owner", Password: PASSWORD });
  await assertProblem(phone, "Name", "the name owner is taken");
  await submit(phone, "Sign up", { Name: "reporter" });
  const title = `<b>Leak</b> in ${"pipe".repeat(20)}`;
  await submit(phone, "Create issue", { Title: title, Description: "It drips." });
  await see(phone, "No answer yet. Still trying…");
  await phone.getByRole("heading", { name: title }).waitFor();
  assert.deepEqual(relay.dropped, Array(4).fill("HTTP/1.1 201 Created"));
  const { data } = await (await desk.request.get(`${url}/api/issues`)).json();
  assert.deepEqual(data.items.map((issue) => issue.title), [title]);
  assert.equal(await phone.evaluate("document.documentElement.scrollWidth"), 360);

  // Neither page is loaded again, so each learns of the other's changes by events.
  await desk.getByRole("link", { name: title }).click();
  await see(desk, "It drips.");
  const file = { name: "log.txt", mimeType: "text/plain", buffer: Buffer.from("it broke") };
  await phone.getByLabel("Attach a file").setInputFiles(file);
  const download = desk.waitForEvent("download");
  await desk.getByRole("link", { name: "log.txt" }).click();
  assert.equal(readText(await (await download).path()), "it broke");
  await submit(desk, "Close issue");
  await see(phone, "closed");
  await submit(desk.on("dialog", (dialog) => dialog.accept()), "Remove");
  await see(phone, "there is no issue 1");

  for (let n = 1; n <= 21; n++) {
    await desk.request.post(`${url}/api/issues`, { data: { title: `Issue ${n}` } });
  }
  await see(desk, "Issue 21");
  await submit(desk, "Show older issues");
  await see(desk, "Issue 1");
  assert.equal(await desk.getByRole("listitem").count(), 21);

  await submit(desk, "Sign out");
  await submit(desk, "I have an account");
  await submit(desk, "Sign in", { Name: "reporter", Password: "not the password" });
  await see(desk, "the name or the password is wrong");
  await submit(desk, "Sign in", { Password: PASSWORD });
  await see(desk.getByRole("banner"), "reporter");

  await desk.getByRole("link", { name: "API" }).click();
  for (const name of ["Accounts", "Issues", "Attachments"]) {
    await desk.getByRole("heading", { name, exact: true }).waitFor();
  }
  assert.deepEqual(crashes, []);
  for (const context of contexts) await context.close();
}

browserTest("the tracker's page, on Deno", startsTheOthers, async (browser) => {
  using checkout = await copyOfCheckout();
  await using service = spawnTask("tracker", checkout.path);
  await usePage(browser, await service.url());
  assert.equal((await service.stop()).code, 0);
});

browserTest("the tracker's page, from npm", startsTheOthers, async (browser, t) => {
  using checkout = await copyOfCheckout();
  const example = `${checkout.path}/examples/tracker`;
  for (const folder of [checkout.path, example]) await run(folder, "npm", "install");

  for (const program of ["node24", "bun"]) {
    await t.step(program, async () => {
      const env = { TRACKER_SECRETS: crypto.randomUUID(), TRACKER_DATA_DIR: `data/${program}` };
      await using service = spawnService([program, "main.ts"], example, env);
      await usePage(browser, await service.url());
      assert.equal((await service.stop()).code, 0);
    });
  }
});
