import { withBody } from "../../runtime/merge_headers.ts";
import { discard } from "../../runtime/without_body.ts";
import type { Context, Next } from "../../router/types.ts";
import { conditionsOf, isUnchanged, notModified, outgoing } from "../../http/conditional.ts";
import type { Flight, Outcome } from "./flights.ts";
import { editsBetween, storableHeaders } from "./header_edits.ts";
import { termsOf, type Wish } from "./policy.ts";
import { nextTurn, ReadAhead } from "../shared/read_ahead.ts";
import type { Snapshot } from "./record.ts";
import { type Shelf, variantOf } from "./shelf.ts";

/** A GET that the store could not answer. */
export interface Miss {
  readonly url: string;
  readonly wish: Wish;
  readonly flight: Flight;
  /** Whether to ask for the whole response where the client would be content with a 304. */
  readonly wantsBody: boolean;
  readonly shelf: Shelf;
  readonly ttl: number;
  readonly maxEntryBytes: number;
}

const MAX_CHUNKS = 10_000;
/** The longest that others wait for a streamed body, which may never end. */
const MAX_BODY_WAIT = 1000;

/** Runs the handler, answers without waiting for the store, and sees to it that the flight lands. */
export async function fill(
  request: Request,
  ctx: Context,
  next: Next,
  miss: Miss,
): Promise<Response> {
  const { flight, wish, ttl } = miss;
  const pending = ctx.responseHeaders;
  const before = new Headers(pending);
  // Deno's own headers cannot be read once the response has been sent.
  const headers = new Headers([...request.headers]);
  const conditions = conditionsOf(request);
  const strips = miss.wantsBody && (conditions.noneMatch ?? conditions.modifiedSince) !== null;

  const response = await next(strips ? unconditional(request) : request);
  const circumstances = { wish, ttl, receivedAt: Date.now() };
  const header = outgoing(response.headers, pending);
  const unchanged = strips && response.status === 200 && isUnchanged(conditions, header);

  if (
    termsOf(response, pending, circumstances) === undefined ||
    Number(header("content-length")) > miss.maxEntryBytes
  ) {
    flight.land(outcomeOf(response.status));
    if (!unchanged) return response;
    discard(response);
    return notModified(response, pending);
  }

  const { status, statusText } = response;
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

  async function keep(): Promise<Outcome> {
    const timer = setTimeout(() => {
      flight.release("unshared");
      if (unchanged) body?.cancel();
    }, MAX_BODY_WAIT);
    const bytes = body === null ? new Uint8Array() : await body.whole;
    clearTimeout(timer);
    if (unchanged) body?.cancel();
    if (bytes === undefined) return body!.isOverLimit ? "unshared" : "retry";

    // On its way out, an outer layer may yet add a cookie, `Vary` or `Cache-Control: private`.
    await nextTurn();
    const terms = termsOf(answer, pending, circumstances);
    if (terms === undefined) return "unshared";
    const entry = { ...terms, ...snapshot, body: bytes };
    await miss.shelf.put(miss.url, entry, { headers, logger: ctx.logger, ...flight });
    return { entry, variant: variantOf(entry.vary, headers) };
  }

  ctx.waitUntil(keep().then(flight.land).finally(() => flight.land("failed")));
  return unchanged ? notModified(response, pending) : answer;
}

function unconditional({ url, headers }: Request): Request {
  const kept = [...headers].filter(([name]) => !/^if-(?:none-match|modified-since)$/.test(name));
  return new Request(url, { headers: kept });
}

/** An error says nothing about the next response, and 499 only that this client has left. */
function outcomeOf(status: number): Outcome {
  return status === 499 ? "retry" : status >= 400 ? "failed" : "unshared";
}
