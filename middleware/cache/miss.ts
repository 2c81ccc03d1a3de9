import { conditionsOf, isUnchanged, notModified, outgoing } from "../../internal/conditional.ts";
import { discard, withBody } from "../../internal/responses.ts";
import type { Context, Next } from "../../router/mod.ts";
import { nextTurn, ReadAhead } from "../common/read_ahead.ts";
import type { Outcome, PendingFetch } from "./pending_fetches.ts";
import { editsBetween, storableHeaders } from "./header_edits.ts";
import { type Defaults, policyOf } from "./policy.ts";
import type { Entry, Snapshot } from "./record.ts";
import { isOutage, orStale } from "./replay.ts";
import { variantOf, type VariantStore } from "./variant_store.ts";
import {
  namesOtherVersion,
  renew,
  storedHeader,
  validatorsOf,
  withValidators,
} from "./validation.ts";
import type { RequestDirectives } from "./request_directives.ts";

/** What all requests of one cache share. */
export interface Settings {
  readonly variants: VariantStore;
  readonly defaults: Defaults;
  readonly maxEntryBytes: number;
}

/** A GET that needs the handler. */
export interface Miss extends Settings {
  readonly url: string;
  readonly asked: RequestDirectives;
  readonly pendingFetch: PendingFetch;
  /** The stored response that the request may see but that is not fresh enough, and its key. */
  readonly stored: Entry | undefined;
  readonly storedKey: string;
  /** Whether to ask for the whole response where the client would be content with a 304. */
  readonly wantsBody: boolean;
  /** Where no client waits for the answer: does to it what the outer layers would have done. */
  readonly asOuterLayers?: (answer: Response) => void;
}

const MAX_CHUNKS = 10_000;
/** The longest that others wait for a streamed body, which may never end. */
const MAX_BODY_WAIT = 1000;
/** The errors which say that the resource is gone, or is no longer for everyone. */
const WITHDRAWN = [401, 403, 404, 410];

/** Runs the handler, answers without waiting for the store, and sees to it that the fetch settles. */
export async function fill(
  request: Request,
  ctx: Context,
  next: Next,
  miss: Miss,
): Promise<Response> {
  const { pendingFetch, asked, stored, defaults } = miss;
  const pending = ctx.responseHeaders;
  const before = new Headers(pending);
  // Deno's own headers cannot be read once the response has been sent.
  const headers = new Headers([...request.headers]);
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
    const isWanted = pendingFetch.isCurrent() && miss.asOuterLayers === undefined;
    pendingFetch.settle("down");
    return isWanted ? orStale(response, request, ctx, { stored, asked, before }) : response;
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

  /** A response that cannot be stored still ends the use of the one that it replaces. */
  async function dropStored(): Promise<void> {
    if (stored !== undefined) await miss.variants.remove(miss.storedKey, ctx.logger);
  }

  if (
    isDoubtful || policyOf(response, ctx, circumstances) === undefined ||
    Number(header("content-length")) > miss.maxEntryBytes
  ) {
    const replaces = (status < 400 && status !== 304) || WITHDRAWN.includes(status);
    if (replaces && stored !== undefined) ctx.waitUntil(dropStored());
    pendingFetch.settle(outcomeOf(status));
    if (!unchanged) return response;
    discard(response);
    return notModified(response, pending);
  }

  const snapshot: Snapshot = {
    status,
    statusText,
    headers: storableHeaders(withBody(response, null).headers),
    edits: editsBetween(before, pending),
  };
  const body = response.body &&
    new ReadAhead(response.body, { bytes: miss.maxEntryBytes, chunks: MAX_CHUNKS });
  const ready = body && await body.ready();
  const answer = withBody(response, unchanged || body === null ? null : ready ?? body.stream());
  miss.asOuterLayers?.(answer);

  async function keep(): Promise<Outcome> {
    const timer = setTimeout(() => {
      pendingFetch.release("unshared");
      if (unchanged) body?.cancel();
    }, MAX_BODY_WAIT);
    const bytes = body === null ? new Uint8Array() : await body.whole;
    clearTimeout(timer);
    if (unchanged) body?.cancel();
    if (bytes === undefined && !body!.isOverLimit) return "retry";

    // On its way out, an outer layer may yet add a cookie, `Vary` or `Cache-Control: private`.
    await nextTurn();
    const policy = policyOf(answer, ctx, circumstances);
    if (bytes === undefined || policy === undefined) {
      await dropStored();
      return "unshared";
    }
    const entry = { ...policy, ...snapshot, body: bytes };
    await miss.variants.put(miss.url, entry, { headers, logger: ctx.logger, ...pendingFetch });
    // Nobody gains by waiting for a response that each request has to revalidate.
    if (entry.lifetime === 0 && !entry.whileRevalidating) return "unshared";
    return { entry, variant: variantOf(entry.vary, headers) };
  }

  ctx.waitUntil(keep().then(pendingFetch.settle).finally(() => pendingFetch.settle("failed")));
  return unchanged ? notModified(response, pending) : answer;
}

/** An error says nothing about the next response, and 499 only that this client has left. */
function outcomeOf(status: number): Outcome {
  return status === 499 ? "retry" : status >= 400 ? "failed" : "unshared";
}
