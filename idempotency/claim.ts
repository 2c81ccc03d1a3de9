import { Outage } from "../internal/outage.ts";
import { wait } from "../internal/wait.ts";
import { StoreGuard } from "../middleware/common/store_guard.ts";
import { type KeyedCall, mayRerun } from "./call.ts";
import { instanceDied, keyReused, storeDown } from "./failures.ts";
import { refuse } from "./headers.ts";
import { Lock } from "./lock.ts";
import type { IdempotencyRecord, IdempotencyStore } from "./store.ts";

/** The fingerprint of a record that a cancellation has made. It has no request to compare. */
export const ANY_REQUEST = "";

/** Milliseconds between looks at a stream whose handler has not yet returned its generator. */
const POLL = 50;

const guards = new WeakMap<IdempotencyStore, [StoreGuard, Outage]>();

/** Asks the store, and throws the 503 if it is down. */
export async function askStore<Result>(
  { settings: { store }, ctx }: KeyedCall,
  use: (store: IdempotencyStore) => Promise<Result>,
): Promise<Result> {
  if (!guards.has(store)) {
    guards.set(store, [new StoreGuard("the idempotency store is failing"), new Outage()]);
  }
  const [guard, outage] = guards.get(store)!;
  try {
    return await guard.call(ctx.logger, () => use(store));
  } catch (cause) {
    refuse(ctx, outage.mark(storeDown(cause)));
  }
}

/** Takes the key, or gives the record that has it. */
export function claim(call: KeyedCall, fingerprint: string): Promise<Lock | IdempotencyRecord> {
  const { id, ctx, settings: { lockTimeout, ttl } } = call;
  const terms = { owner: randomOwner(), timeout: lockTimeout, ttl };
  return askStore(call, async (store) => {
    try {
      return await store.claim(id, terms, fingerprint) ?? new Lock(store, id, terms, ctx.logger);
    } catch (error) {
      // A claim whose answer was lost would leave a call that never ran in doubt.
      ctx.waitUntil(Promise.resolve(store.delete(id, terms.owner)).catch(() => {}));
      throw error;
    }
  });
}

/** Takes the key if it is free or may run again. Otherwise it gives the record of the same request. */
export async function claimOrFind(
  call: KeyedCall,
  fingerprint: string,
): Promise<Lock | IdempotencyRecord> {
  const { id, ctx, format, settings } = call;
  const end = performance.now() + settings.lockTimeout;
  while (true) {
    const found = await claim(call, fingerprint);
    if (found instanceof Lock) return found;
    const { state, owner, length } = found;
    if (state !== "rerunnable") checkSameRequest(call, found, fingerprint);
    if (performance.now() >= end) return found;

    if (state === "rerunnable" || (state === "lost" && mayRerun(call, instanceDied()))) {
      await askStore(call, (store) => store.delete(id, owner));
    } else if (format !== undefined && state === "running" && length === 0) {
      await wait(POLL, ctx.signal);
      if (ctx.signal.aborted) return found;
    } else return found;
  }
}

/** Throws the 422 if the record is another request's. */
export function checkSameRequest(
  { ctx }: KeyedCall,
  record: IdempotencyRecord,
  fingerprint: string,
): void {
  if (record.fingerprint !== fingerprint && record.fingerprint !== ANY_REQUEST) {
    refuse(ctx, keyReused());
  }
}

/** Short, since it starts the id of each event. It only has to differ from the key's other owners. */
function randomOwner(): string {
  const uuid = crypto.randomUUID();
  return [uuid.slice(0, 8), uuid.slice(-4)].join("");
}
