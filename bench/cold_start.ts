// The first response of a new process, with warm disk caches: on Deno, and from the npm package.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { tempFolder } from "../tests/support/files.ts";
import config from "./deno.json" with { type: "json" };
import { deno, outputOf } from "./lib/deno.ts";
import { option, printTable } from "./lib/report.ts";
import { interleave, median, medianRatio } from "./lib/statistics.ts";

const NAMES = ["hono", "@sluice/http/router", "@sluice/http"];

const ON_DENO: Record<string, string[]> = {
  "hono": ["Hono", "hono"],
  "@sluice/http/router": ["Sluice", "../../router/mod.ts"],
  "@sluice/http": ["Sluice", "../../mod.ts"],
};

const ON_NODE = `
  const start = performance.now();
  const { Hono, Router } = await import(process.argv[2]);
  const app = Hono
    ? new Hono().get("/users/:user", (c) => Response.json(c.req.param()))
    : new Router().get("/users/:user", (_request, ctx) => Response.json(ctx.params));
  const body = await (await app.fetch(new Request("http://localhost/users/ada"))).text();
  const elapsed = performance.now() - start;
  if (body !== '{"user":"ada"}') throw new Error("wrong answer: " + body);
  console.log(elapsed);
`;

async function compare(title: string, start: (name: string) => Promise<string>): Promise<void> {
  const time = async (name: string) => Number(await start(name));
  await interleave(NAMES, 1, time);
  const times = await interleave(NAMES, option("rounds", 21), time);
  printTable([
    [title, "ms", "Against Hono"],
    ...NAMES.map((name) => [
      name,
      median(times[name]).toFixed(1),
      `${medianRatio(times[name], times.hono).toFixed(2)}×`,
    ]),
  ]);
}

await compare(
  "Deno, 203 routes",
  (name) => outputOf(deno(["run", "-qA", "apps/first_response.ts", ...ON_DENO[name]])),
);

using project = tempFolder();
const run = (program: string, ...args: string[]) =>
  outputOf(new Deno.Command(program, { args, cwd: project.path, stderr: "inherit" }));
writeFileSync(join(project.path, "package.json"), '{"type":"module"}');
writeFileSync(join(project.path, "main.js"), ON_NODE);
// npm builds the last commit.
const checkout = `git+${new URL("..", import.meta.url).href.slice(0, -1)}`;
await run("npm", "install", checkout, config.imports.hono.replace("npm:", ""));
const node = (await run("npx", "-y", "node@24", "-p", "process.execPath")).trim();
await compare("Node.js 24, one route", (name) => run(node, "main.js", name));
