import { wait } from "../internal/wait.ts";
import type { SentEvent } from "../sse/mod.ts";
import type { StreamCall } from "./call.ts";
import { unpackEvent } from "./entries.ts";
import { instanceDied, outcomeUnknown, runGone } from "./failures.ts";
import { type Batch, liveRuns, nextBatch } from "./live_runs.ts";
import type { IdempotencyRecord } from "./store.ts";

/** Milliseconds between looks at a run on another instance. They grow while it is quiet. */
const MIN_POLL = 50;
const MAX_POLL = 500;

/** The run and the count of its events that an event's id stands for. */
export function parseEventId(id: string): { owner: string; seen: number } | undefined {
  const [, owner, seen] = /^([\da-f]{12})-(\d{1,15})$/.exec(id) ?? [];
  return owner === undefined ? undefined : { owner, seen: Number(seen) };
}

/** Answers with the events of `owner`'s run, after the first `seen`. */
export function readRun(call: StreamCall, owner: string, seen: number): Response {
  const { request, ctx, format, settings, id } = call;

  async function* source({ signal }: { signal: AbortSignal }): AsyncGenerator<SentEvent> {
    // With an id from the start, a client that comes back is never taken for a new call.
    yield { id: `${owner}-${seen}` };
    try {
      for await (const { from, entries, isLast } of batches(call, owner, seen + 1, signal)) {
        for (const [index, entry] of entries.entries()) {
          // The last event has no id, so a client that comes back after it gets it again.
          const isEnd = isLast && index === entries.length - 1;
          yield { ...unpackEvent(entry), id: isEnd ? undefined : `${owner}-${from + index}` };
        }
      }
    } catch (error) {
      if (!signal.aborted) yield await format.failure(error, ctx);
    }
  }

  // A stop waits for the runs of this process, so their readers stay. Others can go elsewhere.
  const isHere = liveRuns(settings.store).get(id)?.owner === owner;
  return format.open(request, ctx, source, isHere ? undefined : ctx.closing);
}

/** The entries from the index `from` to the end. It throws if the run can have no proper end. */
async function* batches(
  call: StreamCall,
  owner: string,
  from: number,
  signal: AbortSignal,
): AsyncGenerator<Batch> {
  let delay = MIN_POLL;
  while (!signal.aborted) {
    const live = liveRuns(call.settings.store).get(call.id);
    const isHere = live?.owner === owner;
    const batch = isHere && live.length <= from
      ? await nextBatch(live, signal)
      : await storedBatch(call, owner, from, signal);
    // The record's head is no event.
    if (batch === undefined || batch.from !== from) continue;
    yield batch;
    if (batch.isLast) return;
    from += batch.entries.length;
    if (batch.entries.length > 0) delay = MIN_POLL;
    if (isHere || batch.hasMore) continue;
    await wait(delay, signal);
    delay = Math.min(delay * 1.5, MAX_POLL);
  }
}

async function storedBatch(
  call: StreamCall,
  owner: string,
  from: number,
  signal: AbortSignal,
): Promise<Batch> {
  const record = await readThroughOutage(call, from, signal);
  // A record that is shorter than what was read of it has gone back in time, as after a failover.
  if (record?.owner !== owner || record.length < from) throw runGone();
  const { state, length, entries } = record;
  if (state !== "running" && length === from) throw state === "lost" ? instanceDied() : runGone();
  const hasMore = from + entries.length < length;
  return { from, entries, hasMore, isLast: !hasMore && state !== "running" && state !== "lost" };
}

async function readThroughOutage(
  { id, settings: { store, lockTimeout } }: StreamCall,
  from: number,
  signal: AbortSignal,
): Promise<IdempotencyRecord | undefined> {
  const end = performance.now() + lockTimeout;
  while (true) {
    try {
      return await store.read(id, from);
    } catch (cause) {
      if (performance.now() >= end) throw outcomeUnknown("its record cannot be read", cause);
      await wait(MAX_POLL, signal);
      if (signal.aborted) throw cause;
    }
  }
}
