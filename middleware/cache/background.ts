// `stale-while-revalidate`: the client gets the stale response, and the same request then goes on to
// the handler. Both use one context, so the second part must not begin until the first is over.
import { TimeoutError } from "../../errors/mod.ts";
import { discard } from "../../internal/responses.ts";
import { internalContext } from "../../router/context.ts";
import type { Context, Next } from "../../router/mod.ts";
import { nextTurn } from "../common/read_ahead.ts";
import type { PendingFetch } from "./pending_fetches.ts";
import { applyEdits, editsBetween, resetTo } from "./header_edits.ts";
import { fill, type Miss } from "./miss.ts";
import type { Entry } from "./record.ts";
import { replay } from "./replay.ts";
import { withValidators } from "./validation.ts";
import { isForOneClient } from "./request_directives.ts";

/** The request's own deadlines end with its answer, so the revalidation needs one of its own. */
const MAX_TIME = 30_000;

/** Answers with `miss.stored`, and runs the handler afterwards. The fetch settles within the limit. */
export function replayAndRevalidate(
  request: Request,
  ctx: Context,
  next: Next,
  miss: Miss & { stored: Entry },
): Response {
  const { pendingFetch } = miss;
  const pending = ctx.responseHeaders;
  const controller = new AbortController();
  const copy = withValidators(request, [], controller.signal);
  const before = new Headers(pending);
  const stale = replay(miss.stored, request, ctx);
  const answered = whenAnswered(ctx, stale);

  async function revalidate(): Promise<void> {
    const asOuterLayers = await answered;
    // The runtime sends the stale response first.
    await nextTurn();
    // Nothing that this request gets could be stored, so the work is left to the next one.
    if (!pendingFetch.isCurrent() || isForOneClient(ctx)) return pendingFetch.settle("retry");
    resetTo(pending, before);
    ctx.signal = controller.signal;
    const answer = await reopened(ctx, () => fill(copy, ctx, next, { ...miss, asOuterLayers }));
    if (answer.status >= 500 && ctx.error === undefined) {
      ctx.logger.warn("a revalidation failed", { path: ctx.path, status: answer.status });
    }
    await pendingFetch.settled;
    discard(answer);
  }

  ctx.waitUntil(withinLimit(revalidate(), pendingFetch, controller));
  return stale;
}

/** Waits for the router's answer. It gives a way to repeat what outer layers did to the headers. */
function whenAnswered(ctx: Context, stale: Response): Promise<(answer: Response) => void> {
  const pending = ctx.responseHeaders;
  const [pendingWas, ownWas] = [new Headers(pending), new Headers(stale.headers)];
  return new Promise((resolve) => {
    internalContext(ctx)!.onAnswered = () => {
      const toPending = editsBetween(pendingWas, pending);
      const toOwn = editsBetween(ownWas, stale.headers);
      resolve((answer) => {
        applyEdits(pending, toPending);
        applyEdits(answer.headers, toOwn);
      });
    };
  });
}

/** Runs `work` as for a request that is still open. Once answered, a chain of handlers would stop. */
async function reopened(ctx: Context, work: () => Promise<Response>): Promise<Response> {
  const own = internalContext(ctx)!;
  own.answered = false;
  own.onAnswered = undefined;
  try {
    return await work();
  } finally {
    own.answered = true;
    (own.onAnswered as (() => void) | undefined)?.();
  }
}

function withinLimit(
  work: Promise<void>,
  pendingFetch: PendingFetch,
  controller: AbortController,
): Promise<void> {
  let timer: ReturnType<typeof setTimeout>;
  const limit = new Promise<never>((_resolve, reject) => {
    timer = setTimeout(() => {
      const error = new TimeoutError(`a revalidation took longer than ${MAX_TIME} ms`);
      controller.abort(error);
      reject(error);
    }, MAX_TIME);
  });
  return Promise.race([work, limit]).finally(() => {
    clearTimeout(timer);
    pendingFetch.settle("failed");
  });
}
