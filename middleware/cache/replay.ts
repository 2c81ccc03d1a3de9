import { conditionsOf, isUnchanged, notModified, outgoing } from "../../internal/conditional.ts";
import { discard } from "../../internal/responses.ts";
import type { Logger } from "../../log/mod.ts";
import { type Context, isPersonal } from "../../router/mod.ts";
import { parseDirectives } from "../common/directives.ts";
import { applyEdits, resetTo } from "./header_edits.ts";
import type { Entry } from "./record.ts";
import { ageOf, type RequestDirectives, servesOnError } from "./request_directives.ts";

/** The answer to `request` from a stored response. */
export function replay(entry: Entry, request: Request, ctx: Context): Response {
  const { status, statusText, headers, body } = entry;
  const pending = ctx.responseHeaders;
  applyEdits(pending, entry.edits);
  const isHead = request.method === "HEAD";
  const content = isHead || status === 204 ? null : body as Uint8Array<ArrayBuffer>;
  const response = new Response(content, { status, statusText, headers });
  response.headers.set("age", String(Math.floor(ageOf(entry) / 1000)));
  if (isHead && status !== 204) response.headers.set("content-length", String(body.length));
  return status === 200 && isUnchanged(conditionsOf(request), outgoing(response.headers, pending))
    ? notModified(response, pending)
    : response;
}

/** Whether a status is an error in the sense of `stale-if-error` (RFC 5861, 4). */
export function isOutage(status: number): boolean {
  return status === 500 || (status >= 502 && status <= 504);
}

/** A stored response to fall back on, and `ctx.responseHeaders` from before the handler ran. */
export interface Fallback {
  readonly stored: Entry | undefined;
  readonly asked: RequestDirectives;
  readonly before: Headers;
  readonly logger: Logger | undefined;
}

/** The stored response if `response` is an error that it may stand in for; or else `response`. */
export function orStale(
  response: Response,
  request: Request,
  ctx: Context,
  { stored, asked, before, logger }: Fallback,
): Response {
  const { status } = response;
  if (stored === undefined || !isOutage(status) || !servesOnError(stored, asked)) return response;
  const pending = ctx.responseHeaders;
  // The error's own `private` does not count: many servers put it on every error page.
  if (isPersonal(ctx) || parseDirectives(pending.get("cache-control")).has("private")) {
    return response;
  }
  discard(response);
  // The router has logged what was thrown. An error that was returned would leave no trace.
  if (ctx.error === undefined) {
    (logger ?? ctx.logger).warn("a stale response stands in for an error", {
      path: ctx.path,
      status,
    });
  }
  // What the inner layers set was meant for the error; but a cookie that they issued is in force.
  const names = [...pending.keys(), ...before.keys()].filter((name) => name !== "set-cookie");
  resetTo(pending, before, names);
  const answer = replay(stored, request, ctx);
  if (pending.has("set-cookie")) pending.set("cache-control", "no-store");
  return answer;
}
