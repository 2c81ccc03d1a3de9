import { LimitError, TimeoutError, UnavailableError } from "../errors/mod.ts";
import { nextTurn } from "../internal/next_turn.ts";
import type { SentEvent } from "../sse/mod.ts";
import { mayRerun, type StreamCall } from "./call.ts";
import type { ClaimedRun } from "./endpoints.ts";
import { type HeaderList, packEvent, packHead } from "./entries.ts";
import { cancelled, outcomeUnknown } from "./failures.ts";
import { type LiveRun, liveRuns } from "./live_runs.ts";
import type { Lock } from "./lock.ts";
import { readRun } from "./read_run.ts";

/** The most events in one write. A generator that is further ahead of the store has to wait. */
const MAX_BATCH = 500;

/** Takes a generator's events apart from any connection, and writes them to the key's record. */
export class Run implements ClaimedRun, LiveRun {
  readonly listeners: LiveRun["listeners"] = new Set();
  length = 0;
  isStarted = false;
  /** A cancelled run stays so, whatever `rerun` says: a reconnect would start it again. */
  isCancelled = false;

  readonly #call: StreamCall;
  readonly #lock: Lock;
  readonly #addedHeaders: () => HeaderList;
  readonly #controller = new AbortController();
  #queue: string[] = [];
  #flushing: Promise<void> | undefined = undefined;
  /** Why events had to be dropped, if any were. */
  #gap: Error | undefined = undefined;

  constructor(call: StreamCall, lock: Lock, addedHeaders: () => HeaderList) {
    this.#call = call;
    this.#lock = lock;
    this.#addedHeaders = addedHeaders;
    const { signal } = call.ctx;
    onAbort(signal, () => {
      // The request's deadlines end with its answer, so after that only a stop is left.
      const { reason } = signal;
      this.#stop(this.isStarted ? outcomeUnknown("the run was cut short", reason) : reason);
    });
    lock.onChange = (verdict) => {
      if (verdict === "cancelled") this.cancel();
      else this.#stop(outcomeUnknown("the run has lost its lock"));
    };
    liveRuns(call.settings.store).set(call.id, this);
  }

  get owner(): string {
    return this.#lock.owner;
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  cancel(): void {
    if (this.signal.aborted) return;
    this.isCancelled = true;
    this.#stop(cancelled());
  }

  start(events: AsyncIterable<SentEvent>): Response {
    this.isStarted = true;
    this.#call.ctx.waitUntil(this.#run(events).finally(() => this.forget()));
    return readRun(this.#call, this.owner, 0);
  }

  /** Leaves its readers, if any are left, to the store. */
  forget(): void {
    const runs = liveRuns(this.#call.settings.store);
    if (runs.get(this.#call.id) === this) runs.delete(this.#call.id);
    for (const listener of this.listeners) listener();
  }

  #stop(reason: unknown): void {
    this.#controller.abort(reason);
  }

  async #run(events: AsyncIterable<SentEvent>): Promise<void> {
    const { ctx, format, settings: { maxRunTime } } = this.#call;
    const timer = setTimeout(() => {
      this.#stop(new TimeoutError(`the run took longer than ${maxRunTime} ms`));
    }, maxRunTime);
    this.#add(packHead({ kind: "stream", contextHeaders: this.#addedHeaders() }));

    // A generator that ignores its signal must not keep its readers waiting.
    let failure = await new Promise<{ error: unknown } | undefined>((resolve) => {
      onAbort(this.signal, () => resolve({ error: this.signal.reason }));
      this.#take(events).then(() => resolve(undefined), (error) => resolve({ error }));
    });
    clearTimeout(timer);
    await this.#flushing;
    if (this.#gap !== undefined) failure = { error: this.#gap };

    const last = failure ? await format.failure(failure.error, ctx) : format.end;
    const isFreed = failure && !this.isCancelled && mayRerun(this.#call, failure.error);
    // A store that was full from the start has no head either, and its readers get a failure.
    const isKept = this.length > 0 &&
      await this.#write([packEvent(last)], isFreed ? "rerunnable" : "done");
    if (!isKept) this.#lock.abandon();
    // As for any stream, the signal fires at the end, and releases what the generator has left open.
    this.#controller.abort();
  }

  async #take(events: AsyncIterable<SentEvent>): Promise<void> {
    const { signal } = this;
    const { maxEntryBytes } = this.#call.settings;
    let bytes = 0;
    // A cancellation that came while the handler prepared may have reached only the store.
    await this.#flushing;
    if (signal.aborted) return;
    for await (const event of events) {
      if (signal.aborted) return;
      const entry = packEvent(event);
      bytes += byteLength(entry);
      if (bytes > maxEntryBytes) {
        return this.#stop(
          new LimitError(`the run's events are larger than ${maxEntryBytes} bytes`),
        );
      }
      this.#add(entry);
      if (this.#queue.length < MAX_BATCH) continue;
      await this.#flushing;
      // With a store in memory, a generator that never waits would let nothing else run.
      await nextTurn();
      if (signal.aborted) return;
    }
  }

  #add(entry: string): void {
    this.#queue.push(entry);
    this.#flushing ??= this.#flush();
  }

  /** What comes while one write is under way goes into the next. */
  async #flush(): Promise<void> {
    while (this.#queue.length > 0) {
      if (await this.#write(this.#queue.splice(0), "running")) continue;
      this.#queue = [];
      this.#stop(this.#gap = new UnavailableError("the run's events cannot be kept"));
    }
    this.#flushing = undefined;
  }

  /** Readers get only what the store has, so that each of them can go on from another instance. */
  async #write(entries: string[], state: "running" | "done" | "rerunnable"): Promise<boolean> {
    const verdict = await this.#lock.write(entries, state);
    if (verdict === "full" || verdict === "lost") return false;
    const batch = { from: this.length, entries, isLast: state !== "running" };
    this.length += entries.length;
    for (const listener of this.listeners) listener(batch);
    return true;
  }
}

function byteLength(text: string): number {
  return /[\x80-\uffff]/.test(text) ? new TextEncoder().encode(text).length : text.length;
}

/** Calls `listener` when `signal` fires, or at once if it has. */
function onAbort(signal: AbortSignal, listener: () => void): void {
  if (signal.aborted) listener();
  else signal.addEventListener("abort", listener, { once: true });
}
