// Takes a recipe's code from docs/recipes.md, so that what is tested is what is printed.
import assert from "node:assert/strict";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { ROOT, spawn } from "./process.ts";

const page = Deno.readTextFileSync(`${ROOT}docs/recipes.md`).replaceAll("\r\n", "\n");

/** Writes the program under `heading` to `file` in an empty folder. Use `using`. */
export function recipe(heading: string, file = "main.ts") {
  const section = page.split(/^## /m).find((text) => text.startsWith(`${heading}\n`));
  assert.ok(section, `docs/recipes.md has no heading "${heading}"`);

  function block(language: string) {
    const found = [...section!.matchAll(new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, "gm"))];
    assert.equal(found.length, 1, `"${heading}" should have one ${language} block`);
    return found[0][1];
  }

  const cwd = Deno.makeTempDirSync({ prefix: "sluice-recipe-" });
  Deno.writeTextFileSync(join(cwd, file), block("ts"));

  /** Runs `deno …` in the folder. A server gets a free loopback port, whatever `env` says. */
  function run([program, subcommand, ...args]: string[], env = {}) {
    assert.equal(program, "deno");
    const config = `--config=${ROOT}tests/deno.json`;
    return spawn([Deno.execPath(), subcommand, config, ...args], {
      cwd,
      env: { ...env, SERVER_HOST: "127.0.0.1", SERVER_PORT: "0" },
    });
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
      const program = `import { serve } from "@sluice/http";
        import { router } from "${pathToFileURL(join(cwd, file))}";
        await serve(router, { port: 0, handleSignals: true }).finished;`;
      return run(["deno", "eval", program], env);
    },
    [Symbol.dispose]: () => Deno.removeSync(cwd, { recursive: true }),
  };
}

/** The status of a request whose body does not matter. */
export async function statusOf(url: string, init?: RequestInit) {
  const response = await fetch(url, init);
  await response.body?.cancel();
  return response.status;
}
