// Each contender's `fetch` on one kind of work. `in_process.ts` runs this file and sums it up.
//
// A shared machine changes its speed from second to second, so the contenders take short turns, and
// each turn is a benchmark of its own.
import { interleave } from "./lib/statistics.ts";
import { CONTENDERS } from "./lib/work.ts";

const WARM_UP = 30;
const ROUNDS = 31;
const NAMES = [...CONTENDERS, "bare"];
const [work = "github"] = Deno.args;

const reply = (worker: Worker) => new Promise((resolve) => worker.onmessage = resolve);
const workers: Record<string, Worker> = {};
for (const name of NAMES) {
  const options = { type: "module", name: `${name} ${work}` } as const;
  await reply(workers[name] = new Worker(import.meta.resolve("./apps/worker.ts"), options));
}

async function takeTurn(name: string): Promise<void> {
  workers[name].postMessage("go");
  await reply(workers[name]);
}

await interleave(NAMES, WARM_UP, takeTurn);
await interleave(NAMES, ROUNDS, (name) => {
  // `Deno.bench` waits only for a function that is declared `async`.
  Deno.bench(name, { group: work, n: 1, warmup: 0 }, async () => await takeTurn(name));
});
