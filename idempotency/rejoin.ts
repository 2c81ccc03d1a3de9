// Requests about a run that start none: a reconnect, and a cancellation.
import { BadRequestError } from "../errors/mod.ts";
import { empty } from "../http/mod.ts";
import { quote } from "../internal/quote.ts";
import type { KeyedCall, StreamCall } from "./call.ts";
import { ANY_REQUEST, askStore, checkSameRequest, claim } from "./claim.ts";
import { packHead, unpackHead } from "./entries.ts";
import { runGone } from "./failures.ts";
import { markReplay, refuse } from "./headers.ts";
import { liveRuns } from "./live_runs.ts";
import { Lock } from "./lock.ts";
import { parseEventId, readRun } from "./read_run.ts";

/** Answers with the rest of a run. A new run in its place would join two answers into one. */
export async function resume(
  call: StreamCall,
  fingerprint: string,
  lastEventId: string,
): Promise<Response> {
  const position = parseEventId(lastEventId);
  if (position === undefined) {
    throw new BadRequestError(
      `the Last-Event-ID ${quote(lastEventId)} is not valid; expected an id that this stream sent`,
    );
  }
  const { owner, seen } = position;
  const record = await askStore(call, (store) => store.read(call.id, 0));
  if (record?.owner !== owner || record.length < seen) refuse(call.ctx, runGone(), "unknown");
  checkSameRequest(call, record, fingerprint);
  const head = record.length > 0 ? unpackHead(record.entries[0]) : undefined;
  markReplay(call.ctx, head?.kind === "stream" ? head.contextHeaders : []);
  return readRun(call, owner, seen);
}

/** Stops the key's run. If its request has not arrived yet, it will find the key taken. */
export async function cancel(call: KeyedCall): Promise<Response> {
  if (call.format === undefined) {
    throw new BadRequestError(
      "only the run of an idempotent endpoint with events can be cancelled",
    );
  }
  liveRuns(call.settings.store).get(call.id)?.cancel();
  const found = await claim(call, ANY_REQUEST);
  if (found instanceof Lock) await found.write([packHead({ kind: "cancelled" })], "done");
  else if (found.state === "running") await askStore(call, (store) => store.cancel(call.id));
  return empty();
}
