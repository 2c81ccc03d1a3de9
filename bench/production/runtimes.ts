import { fileURLToPath } from "node:url";
import { deno, outputOf } from "../lib/deno.ts";

export const BENCH = fileURLToPath(new URL("../", import.meta.url));

export interface Runtime {
  title: string;
  /** The program, and the arguments that come before a file. It runs in {@link BENCH}. */
  command: string[];
  env?: Record<string, string>;
}

/** Node.js and Bun run Sluice's source, which finds its packages in bench/node_modules. */
export function runtimes(node: string): Record<string, Runtime> {
  return {
    deno: { title: "Deno", command: [Deno.execPath(), "run", "-qA"] },
    node: { title: "Node.js", command: [node, "--import", "./production/node_packages.ts"] },
    bun: {
      title: "Bun",
      command: ["bun", "--no-install"],
      env: { NODE_PATH: `${BENCH}node_modules` },
    },
  };
}

export function versionOf({ title, command: [program] }: Runtime): string {
  let printed: Uint8Array;
  try {
    printed = new Deno.Command(program, { args: ["--version"] }).outputSync().stdout;
  } catch (cause) {
    throw new Error(`cannot run ${program}: install it, or leave it out with --runtime`, { cause });
  }
  const [version] = /\d+\.\d+\.\d+/.exec(new TextDecoder().decode(printed))!;
  if (title === "Node.js" && version.localeCompare("22.18", "en", { numeric: true }) < 0) {
    throw new Error(`Node.js ${version} cannot run TypeScript: give --node a 22.18 or later`);
  }
  return version;
}

/** Puts the packages of deno.lock into node_modules, so that all runtimes run the same versions. */
export async function installPackages(): Promise<void> {
  await outputOf(deno(["install", "-q", "--node-modules-dir=auto"]));
  // Deno links a package under its own name only, and not under the import map's.
  const { specifiers } = JSON.parse(Deno.readTextFileSync(`${BENCH}deno.lock`));
  const version = specifiers[Object.keys(specifiers).find((key) => /^npm:hono@\^?4/.test(key))!];
  const link = `${BENCH}node_modules/hono4`;
  await Deno.remove(link).catch(() => {});
  await Deno.symlink(`.deno/hono@${version}/node_modules/hono`, link);
}
