// The second half of a miss: once the response has left, it is stored if it may still be shared.
import { type Context, isPersonal } from "../../router/mod.ts";
import type { ReadAhead } from "../common/read_ahead.ts";
import { standsFor } from "./final_response.ts";
import { PATH, variantOf } from "./keys.ts";
import type { Miss } from "./miss.ts";
import type { Outcome } from "./pending_fetches.ts";
import { type Circumstances, policyOf, stricter } from "./policy.ts";
import { type CachePolicy, isWithin, type Snapshot } from "./record.ts";
import { namesOf } from "./request_directives.ts";
import { despiteRewrites, type Rewrites } from "./rewrites.ts";

/** A response that could be stored when it passed the cache. */
export interface Candidate {
  readonly snapshot: Snapshot;
  readonly body: ReadAhead | null;
  /** Whether a client reads the body too, and so decides when it is given up. */
  readonly isBodySent: boolean;
  /** Its own headers, which outer layers may still change. */
  readonly headers: Headers;
  readonly final: Promise<Response>;
  readonly circumstances: Circumstances;
  readonly rewrites: Rewrites;
}

/** The longest that others wait for a streamed body, which may never end. */
const MAX_BODY_WAIT = 1000;

/** Stores the response if it can, and tells what those who wait for it are to do. */
export async function keep(candidate: Candidate, miss: Miss, ctx: Context): Promise<Outcome> {
  const { target, lateMarks, background } = miss;
  const bytes = await wholeBody(candidate, miss);
  if (bytes === undefined && !candidate.body!.isOverLimit) return "retry";

  const final = await candidate.final;
  if (!standsFor(final, candidate.snapshot.status)) return "failed";
  const policy = finalPolicy(candidate, final, ctx);
  if (policy !== undefined && background === undefined) lateMarks.noteShared(target.headers);
  // A stream that reads the session turns personal this late too, and no outer layer did that.
  if (policy === undefined && !isPersonal(ctx)) lateMarks.noteIfMarked(target.headers, final, ctx);
  if (bytes === undefined || policy === undefined) {
    await dropStored(miss, ctx);
    return "unshared";
  }

  const hasPath = target.path !== undefined || miss.found.variesByPath;
  const requestNames = background ? miss.stored?.requestNames : namesOf(target.headers);
  const entry = {
    ...policy,
    ...candidate.snapshot,
    vary: hasPath ? [...policy.vary, PATH] : policy.vary,
    requestNames: policy.whileRevalidating ? requestNames : undefined,
    body: bytes,
  };
  await miss.variants.put(target, entry, ctx, miss.pendingFetch.isCurrent);
  // Nobody gains by waiting for a response that each request has to revalidate.
  if (entry.lifetime === 0 && !entry.whileRevalidating) return "unshared";
  return { entry, variant: variantOf(entry.vary, target) };
}

/** A response that cannot be stored still ends the use of the one that it replaces. */
export async function dropStored({ stored, found, variants }: Miss, ctx: Context): Promise<void> {
  if (stored !== undefined) await variants.remove(found.key, ctx);
}

async function wholeBody(
  { body, isBodySent }: Candidate,
  { pendingFetch }: Miss,
): Promise<Uint8Array | undefined> {
  if (body === null) return new Uint8Array();
  const timer = setTimeout(() => {
    pendingFetch.release("unshared");
    if (!isBodySent) body.cancel();
  }, MAX_BODY_WAIT);
  const bytes = await body.whole;
  clearTimeout(timer);
  if (!isBodySent) body.cancel();
  return bytes;
}

function finalPolicy(
  { snapshot, headers, circumstances, rewrites }: Candidate,
  final: Response,
  ctx: Context,
): CachePolicy | undefined {
  if (isPersonal(ctx)) return undefined;
  const layers = [ctx.responseHeaders, headers];
  const own = policyOf(snapshot.status, layers, circumstances);
  const outer = policyOf(snapshot.status, [final.headers, ...layers], circumstances);
  // The final response can only narrow it: it may be a page that this response is just a part of.
  const policy = own && outer && despiteRewrites(stricter(own, outer), snapshot, rewrites);
  return policy && isWithin(circumstances.audience, policy.audience) ? policy : undefined;
}
