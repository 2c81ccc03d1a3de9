import { printSetting, printTable } from "../lib/report.ts";
import { median, medianRatio } from "../lib/statistics.ts";
import { type Runtime, versionOf } from "./runtimes.ts";
import { type Framework, FRAMEWORKS, type Work } from "./work.ts";

/** Requests a second, the server's CPU µs for a request, and the share of its core that wrk used. */
export type Turn = Record<"rate" | "cpu" | "busy", number>;

export interface Row {
  runtime: Runtime;
  work: Work;
  /** By the framework's title, in the order of the rounds. */
  turns: Record<string, Turn[]>;
}

export function printVersions(runtimes: Runtime[]): void {
  printSetting(runtimes.map((runtime) => `${runtime.title} ${versionOf(runtime)}`).join(", "));
}

/** Prints the table of docs/performance.md. */
export function printResults(rows: Row[], frameworks: Framework[]): void {
  const titles = frameworks.map(({ title }) => title);
  const peers = frameworks.filter(({ isPeer }) => isPeer).map(({ title }) => title);
  printTable([
    ["Runtime", "Work", ...titles, "Against the best", "By CPU time"],
    ...rows.map(({ runtime, work, turns }) => [
      runtime.title,
      work.title,
      ...titles.map((title) => turns[title] ? cell(turns[title]) : ""),
      ...againstTheBest(turns, peers),
    ]),
  ]);
  console.log(
    "A cell has the requests a second, and in brackets the server's CPU µs for a request.\n" +
      "Above 1×, Sluice is faster than every other framework. * means that wrk was the bottleneck.",
  );
}

function figures(turns: Turn[], name: keyof Turn): number[] {
  return turns.map((turn) => turn[name]);
}

function cell(turns: Turn[]): string {
  const rate = median(figures(turns, "rate")).toLocaleString("en", { maximumSignificantDigits: 3 });
  const cpu = median(figures(turns, "cpu"));
  const micros = cpu.toLocaleString("en", { maximumFractionDigits: cpu < 100 ? 1 : 0 });
  return `${rate}${median(figures(turns, "busy")) > 0.95 ? "*" : ""} (${micros})`;
}

function againstTheBest(turns: Row["turns"], peers: string[]): string[] {
  const ours = turns[FRAMEWORKS.sluice.title];
  const others = peers.map((title) => turns[title]).filter(Boolean);
  if (!ours || others.length === 0) return ["", ""];
  return [
    others.map((theirs) => medianRatio(figures(ours, "rate"), figures(theirs, "rate"))),
    others.map((theirs) => medianRatio(figures(theirs, "cpu"), figures(ours, "cpu"))),
  ].map((ratios) => `${Math.min(...ratios).toFixed(2)}×`);
}
