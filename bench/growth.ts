// How lookups and registering grow with the number of routes.
import assert from "node:assert/strict";
import { Router, type RouterOptions } from "../router/mod.ts";
import { option, printTable } from "./lib/report.ts";
import { interleave, median, medianRatio } from "./lib/statistics.ts";

/** Distinct paths asked for in turn. The same for every size, so that only the table grows. */
const PATHS = 100;
const LOOKUPS = 20_000;

// Hit and miss give the same response, so that the figures are those of finding the route.
const response = new Response(null, { status: 204 });
let hits = 0;
const hit = () => (hits++, response);

/** Four kinds of route for each of `size / 4` resources, whose names share no long prefix. */
function patternsFor(size: number): string[] {
  return Array.from({ length: size }, (_, i) => {
    const name = (Math.imul((i >> 2) + 1, 0x9e3779b1) >>> 0).toString(36).padStart(7, "0");
    return `/api/${name}${["", "/:id", "/:id/items", "/:id/items/:item"][i & 3]}`;
  });
}

function build(patterns: string[], options: RouterOptions = { notFound: () => response }): Router {
  const router = new Router(options);
  for (const pattern of patterns) router.get(pattern, hit);
  return router;
}

function lookups(size: number, miss: boolean, options?: RouterOptions): () => number {
  const patterns = patternsFor(size);
  const { fetch } = build(patterns, options);
  const requests = Array.from({ length: PATHS }, (_, i) => {
    const pattern = patterns[(Math.floor(i * size / PATHS) & ~3) + (i & 3)];
    // A miss fails as late as it can, at the end of a path that would have matched.
    const path = pattern.replace(/:\w+/g, "12345") + (miss ? "/" : "");
    return new Request(`http://localhost${path}`);
  });
  return () => {
    hits = 0;
    const start = performance.now();
    for (let i = 0; i < LOOKUPS; i++) fetch(requests[i % PATHS]);
    const nanoseconds = (performance.now() - start) * 1e6 / LOOKUPS;
    assert.equal(hits, miss ? 0 : LOOKUPS);
    return nanoseconds;
  };
}

function registering(size: number): () => number {
  const patterns = patternsFor(size);
  return () => {
    const start = performance.now();
    for (let done = 0; done < 10_000; done += size) build(patterns);
    return (performance.now() - start) * 100;
  };
}

async function compare(
  title: string,
  cases: Record<string, () => number>,
  rounds: number = option("rounds", 201),
) {
  const names = Object.keys(cases);
  const times = await interleave(names, rounds, (name) => cases[name]());
  printTable([
    [title, "ns", "Against the first"],
    ...names.map((
      name,
    ) => [name, median(times[name]), `${medianRatio(times[name], times[names[0]]).toFixed(2)}×`]),
  ]);
}

await compare("A lookup", {
  "hit among 100 routes": lookups(100, false),
  "hit among 10,000 routes": lookups(10_000, false),
  "miss among 100 routes": lookups(100, true),
  "miss among 10,000 routes": lookups(10_000, true),
});
await compare("Registering, per route", {
  "100 routes": registering(100),
  "1,000 routes": registering(1000),
  "10,000 routes": registering(10_000),
});
// Last, since responses that are never sent leave the collector much to do.
await compare("A miss among 100 routes", {
  "with a ready response": lookups(100, true),
  "with the default 404": lookups(100, true, {}),
}, 11);
