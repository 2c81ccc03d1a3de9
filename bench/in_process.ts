// Runs `deno bench` for each contender in a process of its own, so that none warms up, or slows
// down, the runtime's code for another.
import { drawChart } from "./lib/chart.ts";
import { deno, outputOf } from "./lib/deno.ts";
import { option, printSetting, printTable } from "./lib/report.ts";
import { interleave, median, medianRatio } from "./lib/statistics.ts";
import { CONTENDERS, WORK } from "./lib/work.ts";

const NAMES = [...CONTENDERS, "bare"];

printSetting();
const rounds = await interleave(NAMES, option("rounds", 7), async (contender) => {
  const args = ["bench", "-qA", "--no-check", "--json", "fetch_bench.ts", "--", contender];
  const times: Record<string, number> = {};
  for (const { name, results } of JSON.parse(await outputOf(deno(args))).benches) {
    times[name] = results[0].ok.avg / WORK.github.exchanges.length;
  }
  return times;
});

const results = Object.entries(WORK).map(([work, { title }]) => {
  const times = (name: string) => rounds[name].map((round) => round[work]);
  const lead = Math.min(
    ...CONTENDERS.slice(1).map((peer) => medianRatio(times(peer), times("Sluice"))),
  );
  return { title, lead, medians: NAMES.map((name) => median(times(name))) };
});

printTable([
  ["Work (ns a request)", ...NAMES, "Sluice against the fastest peer"],
  ...results.map(({ title, medians, lead }) => [title, ...medians, `${lead.toFixed(2)}×`]),
]);
drawChart(
  "performance_fetch.svg",
  "fetch in process: nanoseconds a request (shorter is better)",
  results.map(({ title, medians }) => ({
    title,
    bars: CONTENDERS.map((name, i) => (
      { name, value: medians[i], label: Math.round(medians[i]).toLocaleString("en") }
    )),
  })),
);
