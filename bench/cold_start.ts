// Import, 203 routes and the first response, in a new process each time, with warm disk caches.
import { deno, outputOf } from "./lib/deno.ts";
import { option, printTable } from "./lib/report.ts";
import { interleave, median, medianRatio } from "./lib/statistics.ts";

const CASES: Record<string, string[]> = {
  "Hono": ["Hono", "hono"],
  "@sluice/http/router": ["Sluice", "../../router/mod.ts"],
  "@sluice/http, the whole toolkit": ["Sluice", "../../mod.ts"],
};

const names = Object.keys(CASES);
const run = async (name: string) =>
  Number(await outputOf(deno(["run", "-qA", "apps/first_response.ts", ...CASES[name]])));

await interleave(names, 1, run);
const times = await interleave(names, option("rounds", 21), run);
printTable([
  ["Cold start", "ms", "Against Hono"],
  ...names.map((
    name,
  ) => [
    name,
    median(times[name]).toFixed(1),
    `${medianRatio(times[name], times.Hono).toFixed(2)}×`,
  ]),
]);
