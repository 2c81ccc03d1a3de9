import type { KeyedCall } from "./call.ts";
import { unpackBody, unpackHead } from "./entries.ts";
import { cancelled, instanceDied, outcomeUnknown, stillRunning } from "./failures.ts";
import { markReplay, refuse, withStatus } from "./headers.ts";
import { keptStatus } from "./kept_status.ts";
import { readRun } from "./read_run.ts";
import type { IdempotencyRecord } from "./store.ts";

/** Answers from the record of an earlier request. */
export function replay(call: KeyedCall, record: IdempotencyRecord): Response {
  const { ctx, format } = call;
  if (record.length === 0) {
    if (record.state === "running") refuse(ctx, stillRunning(), "started");
    refuse(ctx, instanceDied(), "unknown");
  }
  const head = unpackHead(record.entries[0]);
  markReplay(ctx, "contextHeaders" in head ? head.contextHeaders : []);
  if (head.kind === "response") {
    const { status, headers } = head;
    const response = new Response(unpackBody(head), { status, headers });
    return withStatus(response, keptStatus(response));
  }
  if (head.kind === "stream" && format) return readRun({ ...call, format }, record.owner, 0);
  if (head.kind === "cancelled") refuse(ctx, cancelled(), "kept");
  const reason = head.kind === "unkept"
    ? `it was answered with a ${head.status}, which was not kept because it ${head.reason}`
    : "this route cannot send the answer that was kept";
  refuse(ctx, outcomeUnknown(reason), "unknown");
}
