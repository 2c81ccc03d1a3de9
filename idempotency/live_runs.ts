// The runs of this process. Their readers and cancellations need not wait for the store.
import type { IdempotencyStore } from "./store.ts";

/** Some of a run's entries, which the store has confirmed. */
export interface Batch {
  readonly from: number;
  readonly entries: readonly string[];
  /** Whether they end the run. */
  readonly isLast: boolean;
  /** Whether the store has more already. */
  readonly hasMore?: boolean;
}

/** A run, as other requests to this process see it. */
export interface LiveRun {
  readonly owner: string;
  /** How many entries its readers have been told of. */
  readonly length: number;
  /** Each gets the next batch; or nothing, if the run has lost its record. */
  readonly listeners: Set<(batch?: Batch) => void>;
  cancel(): void;
}

const byStore = new WeakMap<IdempotencyStore, Map<string, LiveRun>>();

/** The runs that write to `store`, by the id of their record. */
export function liveRuns(store: IdempotencyStore): Map<string, LiveRun> {
  let runs = byStore.get(store);
  if (runs === undefined) byStore.set(store, runs = new Map());
  return runs;
}

/** The run's next batch; or nothing, if there will be none or `signal` fires. */
export function nextBatch({ listeners }: LiveRun, signal: AbortSignal): Promise<Batch | undefined> {
  return new Promise((resolve) => {
    const leave = (): void => take();
    function take(batch?: Batch): void {
      listeners.delete(take);
      signal.removeEventListener("abort", leave);
      resolve(batch);
    }
    listeners.add(take);
    signal.addEventListener("abort", leave);
  });
}
