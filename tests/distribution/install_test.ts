// These install from npm and use what is committed, so `deno task test:distribution` runs them apart.
import assert from "node:assert/strict";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import manifest from "../../deno.json" with { type: "json" };
import npm from "../../package.json" with { type: "json" };
import { freePort, ROOT, spawn } from "../support/process.ts";
import { smokeTest } from "../support/smoke.ts";
import { until } from "../support/wait.ts";
import { emptyFolder, pack, run } from "./support.ts";

const SRVX = "srvx@1.0.11";
const RUNTIMES = ["bun@1.5.0", "workerd@1.20261211.1", "esbuild@0.28.2"];
const COMPILER = Object.entries(npm.devDependencies)
  .filter(([name]) => name !== "@types/deno").map((entry) => entry.join("@"));

const subPaths = Object.keys(manifest.exports).map((key) => manifest.name + key.slice(1));

const SERVICE = `
  ${subPaths.map((path, i) => `import * as module${i} from "${path}";`).join("\n")}
  import { field, loadConfig } from "@sluice/http/config";
  import { json, Router } from "@sluice/http";
  import { serve } from "srvx";

  const config = await loadConfig({ greeting: field.string(), ttl: field.duration() });
  const exported = [${subPaths.map((_, i) => `module${i}`)}].map((names) => Object.keys(names));
  const router = new Router().get("/:name", (_request, ctx) => {
    // @ts-expect-error: the types came with the package, so this does not compile
    ctx.params.other;
    const ttl: number = config.ttl;
    return json({ text: config.greeting + " " + ctx.params.name, ttl, exported });
  });
  serve({ hostname: "127.0.0.1", port: 0, fetch: (request) => router.fetch(request) });
`;

const TSCONFIG = {
  compilerOptions: { strict: true, module: "nodenext", target: "es2022", types: ["node"] },
};

async function checkInstall(source: string) {
  using project = emptyFolder();
  project.write("package.json", '{"type":"module"}');
  await run(project.path, "npm", "install", source, SRVX, ...COMPILER);

  // Without srvx and skipLibCheck first: the package's own declarations must stand without Deno's.
  project.write("types.ts", subPaths.map((path) => `import "${path}";`).join("\n"));
  project.write("tsconfig.json", JSON.stringify(TSCONFIG));
  await run(project.path, "npx", "tsc");
  project.write("service.ts", SERVICE);
  project.write("config.yaml", "greeting: Hello\nttl: 5m\n");
  await run(project.path, "npx", "tsc", "--skipLibCheck");

  await using service = spawn(["node", "service.js"], { cwd: project.path });
  const { data } = await (await fetch(`${await service.url()}/npm`)).json();
  const exported = await Promise.all(subPaths.map(async (path) => Object.keys(await import(path))));
  assert.deepEqual(data, { text: "Hello npm", ttl: 300_000, exported });
}

Deno.test("npm installs the checkout as a git dependency", () =>
  checkInstall(`git+${pathToFileURL(ROOT).href.replace(/\/$/, "")}`));

Deno.test("the tarball", async (t) => {
  using project = emptyFolder();
  const cwd = project.path;
  const tarball = await pack(cwd);
  await t.step("installs JavaScript with types, at every sub-path", () => checkInstall(tarball));

  project.write("package.json", '{"type":"module"}');
  await run(cwd, "npm", "install", tarball, SRVX, ...RUNTIMES);
  for (const name of ["app.ts", "node.ts"]) {
    Deno.copyFileSync(join(ROOT, "examples/deploy", name), join(cwd, name));
  }
  const bin = (name: string) => join(cwd, "node_modules/.bin", name);
  const bundle = (...args: string[]) =>
    run(cwd, bin("esbuild"), "--bundle", "--format=esm", ...args);

  await t.step("runs on Node.js", async () => {
    await bundle("node.ts", "--platform=node", "--packages=external", "--outfile=node.js");
    await using service = spawn(["node", "node.js"], {
      cwd,
      env: { HOST: "127.0.0.1", PORT: "0" },
    });
    await smokeTest(await service.url());
  });

  await t.step("runs on Bun", async () => {
    project.write(
      "bun.ts",
      `import router from "./app.ts";
      console.log(Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: router.fetch }).url.href);`,
    );
    await using service = spawn([bin("bun"), "bun.ts"], { cwd, env: { DO_NOT_TRACK: "1" } });
    await smokeTest(await service.url());
  });

  await t.step("runs on workerd", async () => {
    await bundle("app.ts", "--external:node:*", "--outfile=worker.js");
    const address = `127.0.0.1:${freePort()}`;
    project.write(
      "worker.capnp",
      `using Workerd = import "/workerd/workerd.capnp";
      const config :Workerd.Config = (
        services = [(name = "main", worker = (
          modules = [(name = "worker.js", esModule = embed "worker.js")],
          compatibilityDate = "2026-01-01",
        ))],
        sockets = [(name = "http", address = "${address}", http = (), service = "main")],
      );`,
    );
    // The launcher in .bin would outlive a kill, so the binary is run itself.
    const binary = await run(cwd, "node", "-p", "require('workerd').default");
    await using service = spawn([binary.trim(), "serve", "worker.capnp"], { cwd });
    const isUp = () => fetch(`http://${address}`).then((response) => response.text(), () => false);
    await until(isUp).catch(() => assert.fail(service.output.stderr));
    await smokeTest(`http://${address}`);
  });
});

Deno.test("a Deno project uses the checkout through links", async () => {
  using project = emptyFolder();
  project.write("deno.json", JSON.stringify({ links: [ROOT] }));
  project.write("hello.ts", Deno.readTextFileSync(join(ROOT, "examples/hello.ts")));
  await run(project.path, Deno.execPath(), "check", "hello.ts");
  const args = ["run", "--allow-net=127.0.0.1", "hello.ts", "0"];
  await using service = spawn([Deno.execPath(), ...args], { cwd: project.path });
  assert.equal(
    (await (await fetch(`${await service.url()}/hello/you`)).json()).data.greeting,
    "Hello, you!",
  );
});
