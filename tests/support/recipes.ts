// Takes a recipe's code from docs/recipes.md, so that what is tested is what is printed.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { readText, tempFolder } from "./files.ts";
import { ROOT, scriptCommand, spawn } from "./process.ts";
import { runtime } from "./runtime.ts";
import { SERVE } from "./serve.ts";

const page = readText(`${ROOT}docs/recipes.md`).replaceAll("\r\n", "\n");

/** Writes the program under `heading` to `file` in an empty folder. Use `using`. */
export function recipe(heading: string, file = "main.ts") {
  const section = page.split(/^## /m).find((text) => text.startsWith(`${heading}\n`));
  assert.ok(section, `docs/recipes.md has no heading "${heading}"`);

  function block(language: string) {
    const found = [...section!.matchAll(new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, "gm"))];
    assert.equal(found.length, 1, `"${heading}" should have one ${language} block`);
    return found[0][1];
  }

  const { path: cwd, remove } = tempFolder();
  writeFileSync(join(cwd, file), block("ts"));

  /**
   * Runs `deno …` in the folder; another runtime runs the script of a `deno run`.
   * A server gets a free loopback port, whatever `env` says.
   */
  function run([program, subcommand, ...args]: string[], env = {}) {
    assert.equal(program, "deno");
    const config = `--config=${ROOT}tests/deno.json`;
    const [script] = args.filter((word) => !word.startsWith("-"));
    assert.ok(runtime === "deno" || subcommand === "run", `only Deno has "deno ${subcommand}"`);
    const command = runtime === "deno"
      ? [process.execPath, subcommand, config, ...args]
      : [...scriptCommand(join(cwd, script)), ...args.slice(args.indexOf(script) + 1)];
    return spawn(command, { cwd, env: { ...env, SERVER_HOST: "127.0.0.1", SERVER_PORT: "0" } });
  }

  return {
    block,
    run,
    /** The recipe's shell command, and the variables that stand before it. */
    command() {
      const words = block("sh").replaceAll("\\\n", " ").trim().split(/\s+/);
      const start = words.indexOf("deno");
      const env = Object.fromEntries(words.slice(0, start).map((word) => word.split("=")));
      return { args: words.slice(start), env };
    },
    /** Gives the recipe's `router` to `serve`, in a process of its own. */
    serveRouter(env = {}) {
      const program = `import { serve } from "${SERVE}";
        import { router } from "${pathToFileURL(join(cwd, file))}";
        await serve(router, { port: 0, handleSignals: true }).finished;`;
      writeFileSync(join(cwd, "serve_router.ts"), program);
      return run(["deno", "run", "-A", "serve_router.ts"], env);
    },
    [Symbol.dispose]: remove,
  };
}

/** The status of a request whose body does not matter. */
export async function statusOf(url: string, init?: RequestInit) {
  const response = await fetch(url, init);
  await response.body?.cancel();
  return response.status;
}
