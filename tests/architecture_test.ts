// Holds the library to the rules in docs/architecture.md.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import manifest from "../deno.json" with { type: "json" };
import npm from "../package.json" with { type: "json" };
import { ROOT, spawnDeno } from "./support/process.ts";
import { onlyOn } from "./support/runtime.ts";
import { test } from "./support/test.ts";

const BELOW_ROUTER = ["errors", "runtime", "log", "http"];
const MAY_IMPORT = {
  internal: [],
  errors: [],
  runtime: ["errors"],
  log: ["errors", "runtime"],
  http: ["errors", "runtime"],
  router: BELOW_ROUTER,
  server: BELOW_ROUTER,
  config: ["errors", "runtime", "log"],
  sse: ["errors", "log"],
  middleware: [...BELOW_ROUTER, "router"],
  contract: ["errors"],
  client: ["errors", "contract"],
  api: [...BELOW_ROUTER, "router", "sse", "contract", "idempotency"],
  auth: [...BELOW_ROUTER, "router", "middleware"],
  idempotency: [...BELOW_ROUTER, "router", "middleware", "sse", "contract"],
  redis: ["errors", "sse", "middleware", "auth", "idempotency"],
};

const PRIVATE = ["internal", "runtime"];
const WEB_ONLY = ["internal", "errors", "log", "http", "router", "sse", "contract", "client"];
const READS_FILES = /^http\/(?:files\/|send_file)/;
const PACKAGES = Object.keys(npm.dependencies);

const files = Object.keys(MAY_IMPORT).flatMap((folder) =>
  readdirSync(ROOT + folder, { recursive: true }).filter((name) => name.endsWith(".ts")).map(
    (name) => {
      const path = `${folder}/${name.replaceAll("\\", "/")}`;
      const text = readFileSync(ROOT + path, "utf8");
      const code = text.replace(/^\s*(?:\/\/.*|\/\*[^]*?\*\/)/gm, "");
      const imports = [...code.matchAll(/(?:\bfrom |^import |\bimport\()"([^"\s]+)"/gm)]
        .map(([, to]) => to.startsWith(".") ? posix.join(posix.dirname(path), to) : to);
      return { folder, path, code, imports };
    },
  )
);

const pathsWhere = (holds) => files.filter(holds).map(({ path }) => path).sort();

test("each public folder is a sub-path, and imports only what it may", () => {
  const subPaths = Object.keys(MAY_IMPORT).filter((folder) => !PRIVATE.includes(folder)).map((
    folder,
  ) => `./${folder}`);
  assert.deepEqual(Object.keys(manifest.exports).sort(), [".", ...subPaths].sort());

  const edges = files.flatMap((file) => file.imports.map((to) => ({ ...file, to })));
  assert.ok(edges.some(({ path, to }) => path === "router/router.ts" && to.startsWith("log/")));
  const broken = edges.filter(({ folder, path, to }) => {
    if (to.startsWith("node:")) return WEB_ONLY.includes(folder) && !READS_FILES.test(path);
    if (!to.endsWith(".ts")) return !PACKAGES.includes(to);
    return ![folder, "internal", ...MAY_IMPORT[folder]].includes(to.split("/")[0]);
  });
  assert.deepEqual(broken.map(({ path, to }) => `${path} imports ${to}`), []);
});

test("built-in middleware reaches the rest of the library only as users can", () => {
  // `internal/` imports nothing, so it knows no request. `serveStatic` is `sendFile` for a folder.
  const isOpen = (path, to) =>
    /^(?:middleware|auth|idempotency|internal)\/|^\w+\/mod\.ts$/.test(to) || !to.endsWith(".ts") ||
    (path.startsWith("middleware/serve_static/") && to.startsWith("http/files/"));
  const closed = files.filter(({ folder }) =>
    ["middleware", "auth", "idempotency"].includes(folder)
  )
    .flatMap(({ path, imports }) => imports.map((to) => ({ path, to })))
    .filter(({ path, to }) => !isOpen(path, to));
  assert.deepEqual(closed, []);
});

test("no files import each other in a circle, not even for types", () => {
  const importsOf = new Map(files.map(({ path, imports }) => [path, imports]));
  const cleared = new Set();
  function visit(path, trail) {
    assert.ok(!trail.includes(path), [...trail.slice(trail.indexOf(path)), path].join(" imports "));
    if (cleared.has(path)) return;
    for (const next of importsOf.get(path) ?? []) visit(next, [...trail, path]);
    cleared.add(path);
  }
  for (const { path } of files) visit(path, []);
  assert.ok(cleared.size > files.length);
});

test("the top level of middleware/ has only middleware", () => {
  const exported = files.find(({ path }) => path === "middleware/mod.ts").code;
  const isHelper = ({ path }) => {
    const name = /^middleware\/(\w+)\.ts$/.exec(path)?.[1];
    if (name === undefined || name === "mod") return false;
    return !new RegExp(`[{,]\\s+${name.replaceAll("_", "")}\\b`, "i").test(exported);
  };
  assert.deepEqual(pathsWhere(isHelper), []);
});

test("a mod.ts only re-exports", () => {
  const rest = (code) => code.replace(/export (?:type )?\{[^}]*\} from "[^"]+";/g, "").trim();
  assert.deepEqual(pathsWhere(({ path, code }) => path.endsWith("/mod.ts") && rest(code)), []);
});

test("no code is made from text", () => {
  assert.deepEqual(pathsWhere(({ code }) => /\beval\b|\bFunction\(/.test(code)), []);
});

test("only the folders of runtime/ name a runtime, or read its private fields", () => {
  const isHost = ({ path }) => /^runtime\/(?:(?:deno|node|bun|workers)\/|runtime_name)/.test(path);
  // Messages may name a runtime; a question such as `"Deno" in globalThis` may not.
  const bare = (code) => code.replace(/"[^"\n]*"(?! in )|`[^`]*`|\/\/.*/g, "");
  const namesOne = ({ code }) =>
    /\b(?:Deno|Bun|WebSocketPair|getOwnPropertySymbols)\b/.test(bare(code));
  assert.deepEqual(pathsWhere((file) => !isHost(file) && namesOne(file)), []);
  assert.ok(pathsWhere(namesOne).includes("runtime/deno/engine.ts"));

  const reachesIn = ({ imports }) => imports.some((to) => /^runtime\/\w+\//.test(to));
  assert.deepEqual(pathsWhere((file) => !isHost(file) && reachesIn(file)), [
    "runtime/current.ts",
    "runtime/engines.ts",
  ]);
});

test(
  "importing needs no permission, prints nothing and leaves nothing behind",
  onlyOn("deno", "only Deno has permissions"),
  async () => {
    await using run = spawnDeno(["run", "-q", "--no-prompt", "tests/fixtures/import_all.ts"]);
    assert.deepEqual([(await run.exited).code, run.output], [0, { stdout: "[]\n", stderr: "" }]);
  },
);
