// Runs `fetch_bench.ts` several times, since the optimiser does not always decide alike.
import { drawChart } from "./lib/chart.ts";
import { deno, outputOf } from "./lib/deno.ts";
import { option, printSetting, printTable } from "./lib/report.ts";
import { median, medianRatio } from "./lib/statistics.ts";
import { BATCH, CONTENDERS, WORK } from "./lib/work.ts";

const NAMES = [...CONTENDERS, "bare"];
// The cores of a shared machine differ in speed, so all contenders get the same one.
const CORE = Deno.build.os === "linux" ? 0 : undefined;

printSetting();
const benches: { group: string; name: string; results: { ok: { avg: number } }[] }[] = [];
for (let run = 0; run < option("runs", 5); run++) {
  for (const work of Object.keys(WORK)) {
    const args = ["bench", "-qA", "--no-check", "--json", "fetch_bench.ts", "--", work];
    benches.push(...JSON.parse(await outputOf(deno(args, CORE))).benches);
  }
}

const results = Object.entries(WORK).map(([work, { title, batches }]) => {
  const times = (contender: string) =>
    benches.filter(({ group, name }) => group === work && name === contender)
      .flatMap(({ results }) => results.map(({ ok }) => ok.avg / (batches * BATCH)));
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
