import { withBody } from "../runtime/merge_headers.ts";

/** What a client says about the copy that it has. */
export interface Conditions {
  readonly noneMatch: string | null;
  readonly modifiedSince: string | null;
}

/** Gives a response header by its lower-case name. */
export type HeaderReader = (name: string) => string | null;

const BODY_HEADERS = ["content-type", "content-length", "content-encoding", "content-language"];

/** Read these before `next()`: a request that has been upgraded has no headers any more. */
export function conditionsOf({ headers }: Request): Conditions {
  return {
    noneMatch: headers.get("if-none-match"),
    modifiedSince: headers.get("if-modified-since"),
  };
}

/** The headers that the client will get once the router has merged `pending` into `own`. */
export function outgoing(own: Headers, pending: Headers): HeaderReader {
  return (name) => pending.get(name) ?? own.get(name);
}

/** Whether the client's copy is still right (RFC 9110, 13.2.2). A tag overrules a date. */
export function isUnchanged(conditions: Conditions, header: HeaderReader): boolean {
  const { noneMatch, modifiedSince } = conditions;
  if (noneMatch === null) return parseDate(header("last-modified")) <= parseDate(modifiedSince);
  const tag = header("etag");
  return noneMatch === "*" || (tag !== null && tagsIn(noneMatch).map(opaque).includes(opaque(tag)));
}

/** The entity tags in a list. A comma inside quotes is part of its tag. */
export function tagsIn(list: string): string[] {
  return list.match(/(?:W\/)?"[^"]*"|[^\s,]+/g) ?? [];
}

/** Compression weakens tags on their way out, so they come back with `W/`. */
function opaque(tag: string): string {
  return tag.startsWith("W/") ? tag.slice(2) : tag;
}

/** An HTTP date in milliseconds, or `NaN`. `Date.parse` alone would take "0" for the year 2000. */
export function parseDate(text: string | null): number {
  if (text === null || !/^[a-z]{3,9},? .{6,12} \d\d:\d\d:\d\d (?:GMT|\d{4})$/i.test(text)) {
    return NaN;
  }
  return Date.parse(text.endsWith("GMT") ? text : `${text} GMT`);
}

/** The 304 that stands for `response`, with all headers but those that describe a body. */
export function notModified(response: Response, pending: Headers): Response {
  const { headers } = withBody(response, null);
  for (const name of BODY_HEADERS) {
    headers.delete(name);
    pending.delete(name);
  }
  return new Response(null, { status: 304, headers });
}

/** Whether a `Content-Type` or an `Accept` names an event stream. */
export function namesEventStream(value: string | null): boolean {
  return value !== null && /text\/event-stream/i.test(value);
}
