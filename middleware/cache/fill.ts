import { conditionsOf, isUnchanged, notModified, outgoing } from "../../internal/conditional.ts";
import { discard, withBody } from "../../internal/responses.ts";
import { type Context, isPersonal, type Next } from "../../router/mod.ts";
import { ReadAhead, withBytes } from "../common/read_ahead.ts";
import { finalResponse } from "./final_response.ts";
import { editsBetween, storableHeaders } from "./header_edits.ts";
import { dropStored, keep } from "./keep.ts";
import type { Miss } from "./miss.ts";
import type { Outcome } from "./pending_fetches.ts";
import { policyOf } from "./policy.ts";
import type { Snapshot } from "./record.ts";
import { isOutage, orStale } from "./replay.ts";
import { watchRewrites } from "./rewrites.ts";
import {
  namesOtherVersion,
  renew,
  storedHeader,
  validatorsOf,
  withValidators,
} from "./validation.ts";

const MAX_CHUNKS = 10_000;
/** The errors which say that the resource is gone, or is no longer for everyone. */
const WITHDRAWN = [401, 403, 404, 410];

/** Runs the handler, answers without waiting for the store, and sees to it that the fetch settles. */
export async function fill(
  request: Request,
  ctx: Context,
  next: Next,
  miss: Miss,
): Promise<Response> {
  const { pendingFetch, asked, stored, defaults, target, background, logger } = miss;
  const pending = ctx.responseHeaders;
  const before = new Headers(pending);
  const rewritesSoFar = watchRewrites(request, ctx, target);
  const conditions = conditionsOf(request);
  // `no-cache` is the way out when a validator is wrong, so it gets the whole response.
  const validators = stored === undefined || asked.directives.has("no-cache")
    ? []
    : validatorsOf(stored.status, storedHeader(stored), stored.bornAt);
  const ownsConditions = validators.length > 0 ||
    (miss.wantsBody && (conditions.noneMatch ?? conditions.modifiedSince) !== null);

  let response = await next(
    ownsConditions ? withValidators(request, validators, ctx.signal) : request,
  );
  if (isOutage(response.status)) {
    const isWanted = pendingFetch.isCurrent() && background === undefined;
    pendingFetch.settle("down");
    return isWanted ? orStale(response, request, ctx, { stored, asked, before, logger }) : response;
  }

  let isDoubtful = false;
  if (response.status === 304 && validators.length > 0) {
    isDoubtful = namesOtherVersion(response, pending, stored!);
    response = renew(stored!, response, pending, before);
  }

  const circumstances = { defaults, audience: asked.audience, receivedAt: Date.now() };
  const { status, statusText } = response;
  const header = outgoing(response.headers, pending);
  const unchanged = ownsConditions && status === 200 && isUnchanged(conditions, header);

  if (
    isDoubtful || isPersonal(ctx) || background?.isNewToOuterLayers(response) ||
    policyOf(status, [pending, response.headers], circumstances) === undefined ||
    Number(header("content-length")) > miss.maxEntryBytes
  ) {
    const replaces = (status < 400 && status !== 304) || WITHDRAWN.includes(status);
    if (replaces && stored !== undefined) ctx.waitUntil(dropStored(miss, ctx));
    pendingFetch.settle(outcomeOf(status));
    if (!unchanged) return response;
    discard(response);
    return notModified(response, pending);
  }

  const edits = editsBetween(before, pending);
  const rewrites = rewritesSoFar();
  const body = response.body &&
    new ReadAhead(response.body, { bytes: miss.maxEntryBytes, chunks: MAX_CHUNKS });
  const ready = body && await body.ready();
  const answer = ready
    ? withBytes(response, ready)
    : withBody(response, unchanged ? null : body && body.stream());
  const snapshot: Snapshot = {
    status,
    statusText,
    headers: storableHeaders(answer.headers),
    edits,
  };
  background?.applyOuterEdits(answer);
  const given = unchanged ? notModified(response, pending) : answer;

  const candidate = {
    snapshot,
    body,
    isBodySent: !unchanged,
    headers: answer.headers,
    final: finalResponse(ctx, given),
    circumstances,
    rewrites,
  };
  ctx.waitUntil(
    keep(candidate, miss, ctx).then(pendingFetch.settle).finally(() =>
      pendingFetch.settle("failed")
    ),
  );
  return given;
}

/** An error says nothing about the next response, and 499 only that this client has left. */
function outcomeOf(status: number): Outcome {
  return status === 499 ? "retry" : status >= 400 ? "failed" : "unshared";
}
