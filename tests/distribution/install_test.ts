// These install from npm and use what is committed, so `deno task test:distribution` runs them apart.
import assert from "node:assert/strict";
import { cpSync, readdirSync } from "node:fs";
import { basename, join } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import npm from "../../package.json" with { type: "json" };
import tests from "../deno.json" with { type: "json" };
import { ROOT, spawn } from "../support/process.ts";
import { smokeTest } from "../support/smoke.ts";
import { checkBundle, subPaths } from "./bundle_steps.ts";
import { checkConsumer } from "./consumer_steps.ts";
import { PACKAGES, RUNTIMES, SRVX } from "./runtimes.ts";
import { emptyFolder, pack, run } from "./support.ts";
import { test } from "../support/test.ts";

const ZOD = tests.imports.zod.replace("npm:", "");
const COMPILER = ["typescript", "@types/node"].map((name) =>
  `${name}@${npm.devDependencies[name]}`
);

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

test("npm installs the checkout as a git dependency", () =>
  checkInstall(`git+${pathToFileURL(ROOT).href.replace(/\/$/, "")}`));

test("the tarball", async (t) => {
  using project = emptyFolder();
  const cwd = project.path;
  const tarball = await pack(cwd);
  await t.step("installs JavaScript with types, at every sub-path", () => checkInstall(tarball));

  project.write("package.json", '{"type":"module"}');
  await run(cwd, "npm", "install", tarball, ZOD, ...PACKAGES, ...COMPILER);
  const [example, consumer] = [join(cwd, "example"), join(cwd, "consumer")];
  cpSync(join(ROOT, "examples/deploy/app.ts"), join(example, "app.ts"));
  cpSync(join(ROOT, "tests/distribution/consumer"), consumer, { recursive: true });
  project.write("consumer/report.txt", "0123456789");

  const check = (file: string, compilerOptions: object) => {
    const common = { ...TSCONFIG.compilerOptions, noEmit: true, allowImportingTsExtensions: true };
    const config = { files: [file], compilerOptions: { ...common, ...compilerOptions } };
    project.write("tsconfig.check.json", JSON.stringify(config));
    return run(cwd, "npx", "tsc", "-p", "tsconfig.check.json");
  };
  await t.step("a service type-checks", () => check("consumer/app.ts", {}));
  await t.step(
    "a front end type-checks, with a browser's types alone",
    () => check("consumer/calls.ts", { types: [], module: "preserve" }),
  );

  await checkBundle(t, project);

  for (const [name, startIn] of Object.entries(RUNTIMES)) {
    await t.step(`the example runs on ${name}`, async () => {
      await using service = await startIn(example);
      await smokeTest(await service.url());
    });
    await t.step(`the consumer runs on ${name}`, async (t) => {
      await using service = await startIn(consumer);
      await checkConsumer(t, await service.url(), name !== "workerd");
    });
  }
});

test("a Deno project links the checkout, and downloads only what the library needs", async () => {
  using folder = emptyFolder();
  await run(folder.path, "git", "clone", "--quiet", ROOT, "checkout");
  const [cwd, cache] = [join(folder.path, "project"), join(folder.path, "cache")];
  cpSync(join(ROOT, "examples/hello.ts"), join(cwd, "hello.ts"));
  folder.write("project/deno.json", JSON.stringify({ links: ["../checkout"] }));
  folder.write("project/all.ts", subPaths.map((path) => `import "${path}";`).join("\n"));
  const deno = (...args: string[]) =>
    spawn([process.execPath, ...args], { cwd, env: { DENO_DIR: cache } });

  await using checking = deno("check", "hello.ts", "all.ts");
  assert.ok((await checking.exited).success, checking.output.stderr);
  await using service = deno("run", "--allow-net=127.0.0.1", "hello.ts", "0");
  assert.equal(
    (await (await fetch(`${await service.url()}/hello/you`)).json()).data.greeting,
    "Hello, you!",
  );

  const downloaded = new Set(
    readdirSync(join(cache, "npm"), { recursive: true }).map((path) => basename(path)),
  );
  assert.ok(downloaded.has("jose"));
  const forTests = ["playwright-core", "redis", "ioredis", "pg", "zod", "typescript"];
  assert.deepEqual(forTests.filter((name) => downloaded.has(name)), []);
});
