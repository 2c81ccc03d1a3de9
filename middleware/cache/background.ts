// `stale-while-revalidate`: the client gets the stale response, and the same request then goes on to
// the handler. The outer layers do not run again, so their word on the stale response has to do.
import { TimeoutError } from "../../errors/mod.ts";
import { empty } from "../../http/mod.ts";
import { discard } from "../../internal/responses.ts";
import { type Context, continueInBackground, type Next } from "../../router/mod.ts";
import { fill } from "./fill.ts";
import { finalResponse, standsFor } from "./final_response.ts";
import {
  applyEdits,
  editsBetween,
  type HeaderEdit,
  merged,
  storableHeaders,
} from "./header_edits.ts";
import type { Miss } from "./miss.ts";
import type { PendingFetch } from "./pending_fetches.ts";
import type { Entry } from "./record.ts";
import { replay } from "./replay.ts";
import { isForOneClient, namesOf, saysForOneClient } from "./request_directives.ts";
import { storedHeader, withValidators } from "./validation.ts";

/** The request's own deadlines end with its answer, so the revalidation needs one of its own. */
const MAX_TIME = 30_000;

/** Answers with `miss.stored`, and runs the handler afterwards. The fetch settles within the limit. */
export function replayAndRevalidate(
  request: Request,
  ctx: Context,
  next: Next,
  miss: Miss & { stored: Entry },
): Response {
  const { pendingFetch, stored } = miss;
  const controller = new AbortController();
  const ended = settleWithinLimit(pendingFetch, controller);
  ctx.waitUntil(ended);

  // First, so that the background's context does not get the stale response's headers.
  continueInBackground(request, ctx, next, async (request, ctx, next) => {
    const final = await leaving;
    const isShared = standsFor(final, stale.status) && !isForOneClient(ctx) &&
      !saysForOneClient((name) => final.headers.get(name));
    if (!isShared || !pendingFetch.isCurrent()) {
      // Nothing that this request gets could be stored, so the work is left to the next one.
      pendingFetch.settle("retry");
      return empty();
    }
    ctx.signal = AbortSignal.any([ctx.signal, controller.signal]);
    const answer = revalidate(request, ctx, next, miss, editsBetween(given, final.headers));
    // A handler that ignores its signal must not hold up a stop.
    return await Promise.race([answer, ended.then(() => answer, () => empty())]);
  });

  const stale = replay(stored, request, ctx);
  const given = merged(stale.headers, ctx.responseHeaders);
  const leaving = finalResponse(ctx, stale);
  return stale;
}

/** Runs the handler. `outerEdits` are what the outer layers did to the stale response's headers. */
async function revalidate(
  request: Request,
  ctx: Context,
  next: Next,
  miss: Miss & { stored: Entry },
  outerEdits: readonly HeaderEdit[],
): Promise<Response> {
  const { pendingFetch, stored, target, logger = ctx.logger } = miss;
  const pending = ctx.responseHeaders;
  const background = {
    isNewToOuterLayers: watchForNews(stored, target.headers, ctx),
    applyOuterEdits({ headers }: Response): void {
      for (const edit of outerEdits) {
        const [action, name] = edit;
        if (action !== "delete") applyEdits(pending.has(name) ? pending : headers, [edit]);
      }
    },
  };
  try {
    const answer = await fill(withValidators(request, [], ctx.signal), ctx, next, {
      ...miss,
      background,
    });
    if (answer.status >= 500 && ctx.error === undefined) {
      logger.warn("a revalidation failed", { path: ctx.path, status: answer.status });
    }
    // The body stays here until it has been stored.
    pendingFetch.settled.then(() => discard(answer));
    return new Response(null, answer);
  } catch (error) {
    pendingFetch.settle("failed");
    throw error;
  }
}

/**
 * An outer layer may mark a page by what inner ones found out, such as `ctx.state.user`, and none
 * of them ran for the stale response. So a request that may carry credentials which the stored
 * response's request lacked must leave nothing new for it to go by.
 */
function watchForNews(
  stored: Entry,
  headers: Headers,
  ctx: Context,
): (response: Response) => boolean {
  if (namesOf(headers).every((name) => stored.requestNames?.includes(name))) return () => false;
  const state = { ...ctx.state };
  const before = new Headers(ctx.responseHeaders);
  const had = storedHeader(stored);
  return (response) => {
    const names = [
      ...storableHeaders(response.headers).map(([name]) => name),
      ...editsBetween(before, ctx.responseHeaders).flatMap(([action, name]) =>
        action === "delete" ? [] : name
      ),
    ];
    return names.some((name) => had(name) === null) ||
      Object.entries(ctx.state).some(([name, value]) => value !== state[name]);
  };
}

function settleWithinLimit(pendingFetch: PendingFetch, controller: AbortController): Promise<void> {
  let timer: ReturnType<typeof setTimeout>;
  const limit = new Promise<never>((_resolve, reject) => {
    timer = setTimeout(() => {
      const error = new TimeoutError(`a revalidation took longer than ${MAX_TIME} ms`);
      controller.abort(error);
      reject(error);
    }, MAX_TIME);
  });
  return Promise.race([pendingFetch.settled, limit]).finally(() => {
    clearTimeout(timer);
    pendingFetch.settle("failed");
  });
}
