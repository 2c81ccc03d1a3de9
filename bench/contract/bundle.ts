// What the client adds to a page, minified and gzipped, without a schema library:
// `deno task bench:bundle`. With `--files`, it also lists what each source file adds.
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { build, stop } from "esbuild";
import { printTable } from "../lib/report.ts";

const HERE = fileURLToPath(new URL(".", import.meta.url));

const IMPORTS = {
  "`createClient`, `attempt` and `endpoint`": `
    export { attempt, createClient } from "../../client/mod.ts";
    export { endpoint } from "../../contract/mod.ts";`,
  "The error classes alone": `export { NotFoundError } from "../../errors/built_in.ts";`,
};

async function bundle(contents: string) {
  const { outputFiles, metafile } = await build({
    stdin: { contents, resolveDir: HERE },
    absWorkingDir: `${HERE}../..`,
    nodePaths: [`${HERE}node_modules`],
    bundle: true,
    minify: true,
    format: "esm",
    platform: "browser",
    metafile: true,
    write: false,
  });
  const files = Object.entries(Object.values(metafile.outputs)[0].inputs)
    .map(([file, { bytesInOutput }]) => ({ file, bytes: bytesInOutput }))
    .filter(({ bytes }) => bytes > 0).sort((a, b) => b.bytes - a.bytes);
  return { code: outputFiles[0].contents, files };
}

const rows: (string | number)[][] = [["Bundle", "Minified (bytes)", "Gzipped (bytes)"]];
for (const [name, contents] of Object.entries(IMPORTS)) {
  const { code, files } = await bundle(contents);
  rows.push([name, code.length, gzipSync(code, { level: 9 }).length]);
  if (Deno.args.includes("--files")) {
    printTable([[name, "Minified (bytes)"], ...files.map(({ file, bytes }) => [file, bytes])]);
  }
}
printTable(rows);
await stop();
