// What an API costs the type checker: `deno task bench:types`, or with contenders' names for those alone.
// `--most=300` leaves out larger APIs. The count of instantiations is the same on every machine.
import { fileURLToPath } from "node:url";
import { option, printTable } from "../lib/report.ts";
import { PROGRAMS } from "./programs.ts";

const SIZES = [100, 300, 1000].filter((size) => size <= option("most", Infinity));
const named = Deno.args.filter((arg) => !arg.startsWith("--"));
const HERE = fileURLToPath(new URL(".", import.meta.url));
const COMPILER_OPTIONS = {
  target: "esnext",
  module: "preserve",
  strict: true,
  skipLibCheck: true,
  allowImportingTsExtensions: true,
};

// Below node_modules, the programs find the packages, and Git and Deno's tools do not find them.
const folder = Deno.makeTempDirSync({ dir: `${HERE}node_modules` });

async function tsc(files: string[], options: object): Promise<string> {
  const config = { files, compilerOptions: { ...COMPILER_OPTIONS, ...options } };
  Deno.writeTextFileSync(`${folder}/tsconfig.json`, JSON.stringify(config));
  const args = [
    "run",
    "-qA",
    "--v8-flags=--max-old-space-size=4096",
    "npm:typescript/tsc",
    "-p",
    folder,
  ];
  const { stdout } = await new Deno.Command(Deno.execPath(), { args, cwd: HERE, stderr: "inherit" })
    .output();
  return new TextDecoder().decode(stdout);
}

/** Users get declaration files, as they do of the other toolkits. */
async function declareSluice(): Promise<void> {
  const report = await tsc(
    ["api", "client", "contract", "router"].map((name) => `${HERE}../../${name}/mod.ts`),
    {
      declaration: true,
      emitDeclarationOnly: true,
      rootDir: `${HERE}../..`,
      outDir: "sluice",
      noCheck: true,
      paths: { "*": [`${HERE}node_modules/*`] },
    },
  );
  if (report !== "") throw new Error(`the declarations cannot be built:\n${report}`);
}

async function measure(source: string): Promise<string> {
  Deno.writeTextFileSync(`${folder}/program.ts`, source);
  const report = await tsc(["program.ts"], { noEmit: true, diagnostics: true });
  const error = /error (TS\d+)/.exec(report);
  const [, count, seconds] = /Instantiations: +(\d+)[^]*Check time: +(\S+)s/.exec(report) ?? [];
  if (error || count === undefined) return `fails (${error?.[1] ?? "tsc crashed"})`;
  return `${Number(count).toLocaleString("en")} (${seconds} s)`;
}

try {
  await declareSluice();
  const rows = [["Instantiations (time to check)", ...SIZES.map((size) => `${size} endpoints`)]];
  for (const name of named.length > 0 ? named : Object.keys(PROGRAMS)) {
    const row = [name];
    for (const size of SIZES) row.push(await measure(PROGRAMS[name](size)));
    rows.push(row);
  }
  printTable(rows);
} finally {
  Deno.removeSync(folder, { recursive: true });
}
