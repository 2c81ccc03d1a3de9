// One app in an isolate of its own, as in production, so that none warms up or slows down the code
// of another. Each message starts a turn, and is answered when that is done.
import { BATCH, checkAnswer, loadApps, WORK } from "../lib/work.ts";

const scope = self as unknown as Worker & { name: string };
const [contender, work] = scope.name.split(" ") as [string, keyof typeof WORK];
const { exchanges, batches } = WORK[work];
const fetch = (await loadApps(contender))[work]();

const batch = Array.from({ length: BATCH }, (_, i) => exchanges[i % exchanges.length]);
const requests = batch.map(({ method, path }) =>
  new Request(`http://localhost:8080${path}`, { method })
);
for (const [i, request] of requests.entries()) await checkAnswer(await fetch(request), batch[i]);

async function runBatch(): Promise<void> {
  for (let i = 0; i < BATCH; i++) {
    const answer = fetch(requests[i]);
    const { status } = answer instanceof Promise ? await answer : answer;
    if (status !== batch[i].status) throw new Error(`${batch[i].path} gave ${status}`);
  }
}

scope.onmessage = async () => {
  for (let done = 0; done < batches; done++) await runBatch();
  scope.postMessage("done");
};
scope.postMessage("ready");
