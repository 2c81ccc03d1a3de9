// Bundles the npm package into dist/, since Node.js takes long to load many small files.
// `npm run prepare` runs this, and then tsc for the declarations.
import { readFileSync, rmSync } from "node:fs";
import { resolve } from "node:path";
import { build } from "rolldown";

const read = (file) => JSON.parse(readFileSync(file, "utf8"));
const { exports } = read("deno.json");
const packages = Object.keys(read("package.json").dependencies);

/**
 * All that the root loads at once goes into these few chunks: a module is in the first whose entry
 * needs it. So a browser's bundle gets no code of the server, and the entries that need no `node:`
 * module name none. The bundler splits the rest by who uses it. No module is in two chunks, so each
 * class exists once.
 */
const CHUNKS = {
  shared: "./client",
  errors: "./errors",
  log: "./log",
  sse: "./sse",
  router: "./router",
  toolkit: ".",
};

let modules;

/** Finds what importing each entry loads, without the modules that it loads on first use. */
const findModules = {
  name: "find modules",
  buildEnd() {
    modules = Object.fromEntries(
      Object.values(CHUNKS).map((subPath) => {
        const ids = new Set([resolve(exports[subPath])]);
        for (const id of ids) this.getModuleInfo(id)?.importedIds.forEach((next) => ids.add(next));
        return [subPath, ids];
      }),
    );
  },
};

const groups = Object.entries(CHUNKS).map(([name, subPath]) => ({
  name,
  test: (id) => modules["."].has(id) && modules[subPath].has(id),
}));

rmSync("dist", { recursive: true, force: true });
await build({
  input: Object.fromEntries(Object.values(exports).map((file) => [file.slice(2, -3), file])),
  external: [/^node:/, new RegExp(`^(?:${packages.join("|")})(?:/|$)`)],
  // An import that is no dependency would otherwise be a warning here, and fail for users.
  onLog: (level, log, print) => print(log.code === "UNRESOLVED_IMPORT" ? "error" : level, log),
  // The package also runs in browsers and on Workers, so the bundler may assume no runtime.
  platform: "neutral",
  transform: { target: "es2022" },
  // An entry exports its public names, and nothing for other chunks.
  preserveEntrySignatures: "strict",
  plugins: [findModules],
  output: {
    dir: "dist",
    chunkFileNames: "chunks/[name]-[hash].js",
    codeSplitting: { groups },
    sourcemap: true,
    // The declarations have the JSDoc.
    comments: { jsdoc: false },
  },
});
