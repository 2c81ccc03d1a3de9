import { httpError } from "../errors/mod.ts";
import { copyRequest } from "../http/mod.ts";
import { type Next, withOutcome } from "../router/mod.ts";
import { type KeyedCall, mayRerun } from "./call.ts";
import { claimedRun } from "./endpoints.ts";
import { type Head, packHead } from "./entries.ts";
import { trackHeaders, withStatus } from "./headers.ts";
import { gotNoAnswer, keptStatus } from "./kept_status.ts";
import type { Lock } from "./lock.ts";
import { recordResponse } from "./record_response.ts";
import { Run } from "./run.ts";

/** Runs the request that holds the lock, and keeps its outcome. */
export function execute(call: KeyedCall, lock: Lock, next: Next): Promise<Response> {
  const { request, ctx, format, settings } = call;
  const addedHeaders = trackHeaders(ctx);
  let run: Run | undefined;

  function goOn(): Response | Promise<Response> {
    if (format !== undefined) {
      claimedRun.set(ctx, run = new Run({ ...call, format }, lock, addedHeaders));
      ctx.signal = run.signal;
    }
    // The body has been read for the fingerprint, and only a copy gives it to `request.json()`.
    return next(copyRequest(request));
  }

  /** The client waits for the store, so that its next request finds the outcome; but not for an outage. */
  function beforeAnswering(write: () => Promise<void>): Promise<void> {
    return new Promise((resolve) => {
      lock.onDelay = resolve;
      ctx.waitUntil(write().finally(resolve));
    });
  }

  async function keep(head: Head, status: number): Promise<void> {
    if (await lock.write([packHead(head)], "done") !== "full") return;
    await lock.write(
      [packHead({ kind: "unkept", status, reason: "found the store full" })],
      "done",
    );
  }

  async function conclude(response: Response, started: boolean, error: unknown): Promise<Response> {
    const { status } = response;
    const hasFailed = status >= 400 && !run?.isCancelled;
    if (!started || (hasFailed && mayRerun(call, error ?? httpError(status)))) {
      await beforeAnswering(() => lock.release());
      return withStatus(response, "released");
    }
    // A replay has no error to go by, so this verdict is kept among the headers.
    const marked = gotNoAnswer(response, error) ? withStatus(response, "unknown") : response;
    const { head, response: sent } = await recordResponse(marked, addedHeaders(), settings);
    if (head instanceof Promise) ctx.waitUntil(head.then((whole) => keep(whole, status)));
    else await beforeAnswering(() => keep(head, status));
    return withStatus(sent, keptStatus(sent));
  }

  return withOutcome(ctx, goOn, ({ response, started, error }) => {
    if (run?.isStarted) return response;
    run?.forget();
    return conclude(response, started, error).catch((fault) => {
      // A response that cannot be copied, such as `Response.error()`, must not hold the key for ever.
      lock.abandon();
      throw fault;
    });
  });
}
