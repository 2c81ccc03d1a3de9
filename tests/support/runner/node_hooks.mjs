// Lets every supported Node.js run TypeScript, with the import map of the tests.
import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import process from "node:process";

const TESTS = new URL("../../", import.meta.url);
const PACKAGES = new URL(".packages/", TESTS);
const CACHE = new URL("node_modules/.cache/", PACKAGES);
const { imports } = JSON.parse(readFileSync(new URL("deno.json", TESTS), "utf8"));

/**
 * What Node.js 20 or 22 lacks. Only the tests get these: as globals, they would hide that the
 * library uses one.
 */
const STAND_INS = {
  "Promise.withResolvers": `() => {
    const parts = {};
    parts.promise = new Promise((resolve, reject) => Object.assign(parts, { resolve, reject }));
    return parts;
  }`,
  "Promise.try": "(fn) => new Promise((resolve) => resolve(fn()))",
  "Array.fromAsync": `async (source, map = (item) => item) => {
    const items = [];
    for await (const item of source) items.push(await map(item, items.length));
    return items;
  }`,
};

function optionsFor(url) {
  const options = {
    loader: "ts",
    format: "esm",
    target: `node${process.versions.node}`,
    sourcemap: "inline",
    sourcefile: url,
  };
  if (!url.startsWith(TESTS.href) || parseInt(process.versions.node) >= 24) return options;
  const alias = (name) => name.replace(".", "_");
  const entries = Object.entries(STAND_INS);
  return {
    ...options,
    define: Object.fromEntries(entries.map(([name]) => [name, alias(name)])),
    banner: entries.map(([name, code]) => `const ${alias(name)} = ${code};`).join("\n"),
  };
}

/** With the cache, a process that a test spawns need not start esbuild. */
async function compile(url) {
  const [source, options] = [readFileSync(new URL(url), "utf8"), optionsFor(url)];
  const hash = createHash("sha1").update(JSON.stringify(options)).update(source).digest("hex");
  const cached = new URL(hash, CACHE);
  try {
    return readFileSync(cached, "utf8");
  } catch {
    const { code } = await createRequire(PACKAGES)("esbuild").transform(source, options);
    const draft = new URL(`${hash}.${process.pid}`, CACHE);
    mkdirSync(CACHE, { recursive: true });
    writeFileSync(draft, code);
    renameSync(draft, cached);
    return code;
  }
}

export function resolve(specifier, context, next) {
  if (context.parentURL?.includes("/node_modules/")) return next(specifier, context);
  if (imports[specifier]?.startsWith(".")) return next(new URL(imports[specifier], TESTS).href);
  // From version 5 on, it needs iterator helpers, which Node.js 20 lacks.
  if (specifier === "fast-check" && !globalThis.Iterator) specifier = "fast-check4";
  const isPackage = /^@?[\w-]+(\/|$)/.test(specifier);
  return next(specifier, isPackage ? { ...context, parentURL: `${PACKAGES}index.js` } : context);
}

export async function load(url, context, next) {
  if (!/^file:.*\.m?ts(\?.*)?$/.test(url)) return next(url, context);
  return { format: "module", source: await compile(url), shortCircuit: true };
}
