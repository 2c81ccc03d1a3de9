// One contender's `fetch`, in process. `in_process.ts` runs this file for each, round by round.
import { checkAnswer, loadApps, WORK } from "./lib/work.ts";

/** Requests in one iteration, so that the harness's own cost does not show. */
const BATCH = WORK.github.exchanges.length;

const apps = await loadApps(Deno.args[0] ?? "Sluice");

for (const [name, { exchanges }] of Object.entries(WORK)) {
  const fetch = apps[name as keyof typeof WORK]();
  const batch = Array.from({ length: BATCH }, (_, i) => exchanges[i % exchanges.length]);
  const requests = batch.map(({ method, path }) =>
    new Request(`http://localhost:8080${path}`, { method })
  );
  for (const [i, request] of requests.entries()) await checkAnswer(await fetch(request), batch[i]);

  Deno.bench(name, { warmup: 300 }, async () => {
    for (let i = 0; i < BATCH; i++) {
      const answer = fetch(requests[i]);
      const { status } = answer instanceof Promise ? await answer : answer;
      if (status !== batch[i].status) throw new Error(`${batch[i].path} gave ${status}`);
    }
  });
}
