// The example tracker as it is shipped: by its own task, behind the nginx that the docs describe.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { cpSync, readdirSync } from "node:fs";
import { createClient } from "@sluice/http/client";
import manifest from "../../deno.json" with { type: "json" };
import { tracker } from "../../examples/tracker/contract.ts";
import { emptyFolder } from "../distribution/support.ts";
import { browserTest } from "../support/browser.ts";
import { guideSteps } from "../support/guide.ts";
import { documentedBlocks, startNginx } from "../support/nginx.ts";
import { freePort } from "../support/ports.ts";
import { ROOT } from "../support/process.ts";
import { testWithProgram } from "../support/programs.ts";
import { tls, upload } from "../support/protocols.ts";
import { onlyOn } from "../support/runtime.ts";
import { spawnTask } from "../support/task.ts";
import { until } from "../support/wait.ts";
import { test } from "../support/test.ts";

const OWNER = { name: "owner", password: "correct horse battery" };
const MIB = 1024 ** 2;

/** The checkout's task and the example, without the data or the `.env` of a developer's own runs. */
function copyOfTracker() {
  const folder = emptyFolder();
  const example = `${folder.path}/examples/tracker`;
  const filter = (path) => !/[\\/](?:data|\.env|node_modules)$/.test(path);
  cpSync(`${ROOT}examples/tracker`, example, { recursive: true, filter });
  const own = JSON.parse(Deno.readTextFileSync(`${example}/deno.json`));
  folder.write("examples/tracker/deno.json", JSON.stringify({ ...own, links: [ROOT] }));
  folder.write("deno.json", JSON.stringify({ tasks: { tracker: manifest.tasks.tracker } }));
  return { ...folder, example };
}

browserTest("deno task tracker needs no set-up, and its docs page signs in", async (browser) => {
  using copy = copyOfTracker();
  await using service = spawnTask("tracker", copy.path);
  const page = await browser.newPage();
  await page.goto(`${await service.url()}/docs`);
  async function send(id, body?) {
    const card = page.locator(`[id="${id}"]`);
    await card.locator("summary").click();
    if (body) await card.locator("textarea").fill(JSON.stringify(body));
    await card.getByRole("button", { name: "Send" }).click();
    await card.locator("output b").waitFor();
    await card.getByRole("button", { name: "Stop" }).waitFor({ state: "hidden" });
    return await card.locator("output").innerText();
  }
  assert.match(await send("signUp", OWNER), /201 Created/);
  assert.match(await send("createIssue", { title: "Leak" }), /201 Created[^]*"author": "owner"/);
  assert.match(await send("signOut"), /204/);
  assert.match(await send("me"), /401/);
  assert.equal((await service.stop()).code, 0);
});

const denoOnly = onlyOn("deno", "it runs the example's Deno tasks");

test("the tracker does not start without a secret", denoOnly, async () => {
  using copy = copyOfTracker();
  await using service = spawnTask("start", copy.example, { TRACKER_SECRETS: "" });
  assert.equal((await service.exited).code, 1);
  assert.match(service.output.stderr, /is required: set TRACKER_SECRETS/);
});

testWithProgram("the tracker behind nginx", ["nginx"], denoOnly, async (program, t) => {
  using copy = copyOfTracker();
  const secret = crypto.randomUUID();
  const env = { SERVER_PORT: String(await freePort()), TRACKER_TRUSTED_PROXIES: "1" };
  await using service = spawnTask("start", copy.example, { ...env, TRACKER_SECRETS: secret });
  const port = await freePort();
  const origin = `https://127.0.0.1:${port}`;
  await using _nginx = await startNginx(
    program,
    documentedBlocks()[0]
      .replace(/proxy_read_timeout.*/, guideSteps().find((step) => step.language === "nginx").code)
      // Otherwise the service would never see an upload that fails.
      .replace("location / {", "$& proxy_request_buffering off;")
      .replace("listen 443", `listen 127.0.0.1:${port}`)
      .replace("server_name example.com", "server_name 127.0.0.1")
      .replace("127.0.0.1:8080", new URL(await service.url()).host)
      .replace(/(?<=ssl_certificate )[^;]+/, tls.certFile)
      .replace(/(?<=ssl_certificate_key )[^;]+/, tls.keyFile),
  );

  using connections = new DisposableStack();
  function clientAt(localAddress) {
    const caCerts = [Deno.readTextFileSync(tls.certFile)];
    const client = connections.use(Deno.createHttpClient({ caCerts, localAddress }));
    return createClient(tracker, {
      baseUrl: `${origin}/api`,
      fetch: (request) => fetch(request, { client }),
      headers: { origin },
      keepCookies: true,
    });
  }
  const owner = clientAt("127.0.0.1");
  let cookie;
  await owner.signUp({ body: OWNER }, { onResponse: (r) => cookie = r.headers.get("set-cookie") });
  const newIssue = async (title = "Leak") => ({
    id: (await owner.createIssue({ body: { title } })).id,
  });
  const files = () => readdirSync(`${copy.example}/data/files`);
  const query = { name: "../Résumé.html" };

  await t.step("the cookie is Secure, and another site's page changes nothing", async () => {
    assert.match(cookie, /HttpOnly; Secure/);
    const headers = { origin: "https://other.test" };
    await assert.rejects(owner.signOut({}, { headers }), { code: "FORBIDDEN" });
    await assert.rejects(owner.signUp({ body: OWNER }), { code: "DUPLICATE" });
  });

  await t.step("each address has ten tries, whatever it claims to be", async () => {
    const guesser = clientAt("127.0.0.2");
    const codes = [];
    for (let i = 0; i < 11; i++) {
      const headers = { "x-forwarded-for": `192.0.2.${i}` };
      const body = { ...OWNER, name: "nobody" };
      codes.push(await guesser.signIn({ body }, { headers }).catch(({ code }) => code));
    }
    assert.deepEqual(codes, [...Array(10).fill("UNAUTHENTICATED"), "RATE_LIMIT"]);
    assert.equal((await owner.signIn({ body: OWNER })).role, "admin");
  });

  await t.step("a large file goes up and down, and is removed with its issue", async () => {
    const params = await newIssue();
    const body = new Uint8Array(20 * MIB).map((_, i) => i % 251);
    const { id } = await owner.upload({ params, query, body });
    const response = await owner.download({ params: { id } });
    assert.match(response.headers.get("content-disposition"), /^attachment; /);
    assert.equal(Buffer.compare(await response.bytes(), body), 0);
    assert.deepEqual(files(), [id]);
    await owner.removeIssue({ params });
    assert.deepEqual(files(), []);
  });

  await t.step("an upload that fails leaves no file", async () => {
    const params = await newIssue();
    const leave = new AbortController();
    const [cut, late] = [upload("a"), upload("b")];
    const outcomes = Promise.allSettled([
      owner.upload({ params, query, body: cut.init.body }, { signal: leave.signal }),
      owner.upload({ params, query, body: late.init.body }),
    ]);
    await until(() => files().length === 2);
    leave.abort();
    cut.finish();
    await until(() => files().length === 1);
    await owner.removeIssue({ params });
    late.finish();
    assert.deepEqual([(await outcomes)[1].reason.code, files()], ["NOT_FOUND", []]);
  });

  await t.step("a title that SQLite cuts short does not break the list", async () => {
    const { id } = await newIssue("\0");
    assert.equal((await owner.listIssues()).items[0].id, id);
  });

  await t.step("a session, a token and a watcher outlast a restart with a new secret", async () => {
    const headers = { authorization: `Bearer ${await owner.createToken()}` };
    const events = owner.watchIssues({}, { reconnect: { initialDelay: 50, maxDelay: 200 } });
    await events.open();
    await newIssue();
    assert.equal((await events.next()).value.event, "created");
    assert.deepEqual([(await service.stop()).code, service.output.stderr], [0, ""]);

    const TRACKER_SECRETS = `${crypto.randomUUID()},${secret}`;
    await using next = spawnTask("start", copy.example, { ...env, TRACKER_SECRETS });
    await next.url();
    assert.equal((await events.next()).value.event, "sluice:reset");
    await events.return();
    assert.deepEqual(await clientAt("127.0.0.1").me({}, { headers }), await owner.me());
  });
});
