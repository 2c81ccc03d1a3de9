// It installs workerd from npm.
import assert from "node:assert/strict";
import { join } from "node:path";
import { exportJWK, exportSPKI, generateKeyPair } from "jose";
import npm from "../../package.json" with { type: "json" };
import { NAMES, SECRET, signedIn, site, tokenFor, Visitor } from "../auth/support.ts";
import { emptyFolder, run } from "../distribution/support.ts";
import { freePort } from "../support/ports.ts";
import { ROOT, spawn } from "../support/process.ts";
import { onlyOn } from "../support/runtime.ts";
import { start } from "../support/server.ts";
import { until } from "../support/wait.ts";
import { test } from "../support/test.ts";

const PACKAGES = ["bun@1.5.0", "workerd@1.20261211.1", "esbuild@0.28.2", "srvx@1.0.11"];
const ALGORITHMS = ["RS256", "ES256", "EdDSA"];

const appWith = (ways) => `
  import { json } from ${JSON.stringify(join(ROOT, "http/mod.ts"))};
  import { Router } from ${JSON.stringify(join(ROOT, "router/mod.ts"))};
  import { jwtAuth, memorySessionStore, session } from ${JSON.stringify(join(ROOT, "auth/mod.ts"))};

  const router = new Router();
  for (const [prefix, store] of [["/cookie"], ["/store", memorySessionStore()]]) {
    router.group(prefix).with(session({ secrets: "${SECRET}", store }))
      .get("/me", (_, ctx) => json(ctx.state.session.data ?? null))
      .post("/start", (_, ctx) => json(ctx.state.session.start({ user: "ada" })))
      .post("/end", (_, ctx) => json(ctx.state.session.end()));
  }
  for (const [name, way] of Object.entries(${JSON.stringify(ways)})) {
    const tokens = jwtAuth({ ...${JSON.stringify(NAMES)}, ...way });
    router.with(tokens).get("/" + name, (_, ctx) => json(ctx.state.claims.sub));
    if (way.secret) router.post("/tokens", async () => json(await tokens.sign({ sub: "ada" })));
  }
  export default { fetch: (request) => router.fetch(request) };
`;

const workerAt = (address) => `
  using Workerd = import "/workerd/workerd.capnp";
  const config :Workerd.Config = (
    services = [
      (name = "main", worker = (
        modules = [(name = "app.js", esModule = embed "app.js")],
        compatibilityDate = "2026-01-01",
      )),
      (name = "internet", network = (allow = ["127.0.0.1/32"])),
    ],
    sockets = [(name = "http", address = "${address}", http = (), service = "main")],
  );
`;

async function check(url, tokens) {
  const at = (prefix) => ({
    fetch: (request) => fetch(url + prefix + new URL(request.url).pathname, request),
  });
  for (const prefix of ["/cookie", "/store"]) {
    const visitor = new Visitor(at(prefix));
    await (await visitor.post("/start")).text();
    assert.deepEqual(await visitor.read(), { user: "ada" });
    const response = await visitor.post("/end");
    await response.text();
    assert.deepEqual([response.headers.get("cache-control"), await visitor.read()], [
      "private",
      null,
    ]);
  }
  const fromDeno = new Visitor(at("/cookie"), (await signedIn(site())).cookie);
  assert.deepEqual(await fromDeno.read(), { user: "ada" });

  async function status(path, token) {
    const response = await fetch(url + path, { headers: { authorization: `Bearer ${token}` } });
    await response.text();
    return response.status;
  }
  const own = (await (await fetch(`${url}/tokens`, { method: "POST" })).json()).data;
  assert.deepEqual([await status("/secret", own), await status("/secret", tokens[0])], [200, 401]);
  for (const path of ["/key", "/jwks"]) {
    const statuses = await Promise.all([...tokens, own].map((token) => status(path, token)));
    assert.deepEqual(statuses, [200, 200, 200, 401], path);
  }
  assert.equal(await status("/down", tokens[0]), 503);
}

test(
  "session and jwtAuth on other runtimes",
  onlyOn("deno", "it starts the others itself"),
  async (t) => {
    const pairs = await Promise.all(ALGORITHMS.map((alg) => generateKeyPair(alg)));
    const tokens = await Promise.all(
      pairs.map((pair, i) => tokenFor(pair.privateKey, { alg: ALGORITHMS[i] })),
    );
    const keys = await Promise.all(pairs.map((pair) => exportJWK(pair.publicKey)));
    await using issuer = await start((request) =>
      Response.json({ keys }, { status: request.url.endsWith("/down") ? 500 : 200 })
    );

    using project = emptyFolder();
    const cwd = project.path;
    const bin = (name) => join(cwd, "node_modules/.bin", name);
    project.write(
      "package.json",
      JSON.stringify({ type: "module", dependencies: npm.dependencies }),
    );
    await run(cwd, "npm", "install", ...PACKAGES);
    project.write(
      "app.ts",
      appWith({
        secret: { secret: SECRET },
        key: { key: await Promise.all(pairs.map((pair) => exportSPKI(pair.publicKey))) },
        jwks: { jwksUrl: issuer.url },
        down: { jwksUrl: `${issuer.url}/down` },
      }),
    );
    const flags = ["--bundle", "--format=esm", "--external:node:*", "--outfile=app.js"];
    await using bundling = spawn([bin("esbuild"), "app.ts", ...flags], {
      cwd,
      env: { NODE_PATH: join(cwd, "node_modules") },
    });
    assert.ok((await bundling.exited).success, bundling.output.stderr);

    project.write(
      "main.js",
      `import app from "./app.js"; import { serve } from "srvx";
    serve({ hostname: "127.0.0.1", port: 0, fetch: app.fetch });`,
    );
    for (const [name, program] of [["Node.js", "node"], ["Bun", bin("bun")]]) {
      await t.step(name, async () => {
        await using service = spawn([program, "main.js"], { cwd, env: { DO_NOT_TRACK: "1" } });
        await check(await service.url(), tokens);
      });
    }

    await t.step("workerd", async () => {
      const address = `127.0.0.1:${await freePort()}`;
      project.write("worker.capnp", workerAt(address));
      const binary = await run(cwd, "node", "-p", "require('workerd').default");
      await using service = spawn([binary.trim(), "serve", "worker.capnp"], { cwd });
      const isUp = () =>
        fetch(`http://${address}`).then((response) => response.text(), () => false);
      await until(isUp).catch(() => assert.fail(service.output.stderr));
      await check(`http://${address}`, tokens);
    });
  },
);
