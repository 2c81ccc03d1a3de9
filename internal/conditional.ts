import { withBody } from "./responses.ts";

/** What a client says about the copy that it has. */
export interface Conditions {
  readonly noneMatch: string | null;
  readonly modifiedSince: string | null;
}

/** Gives a response header by its lower-case name. */
export type HeaderReader = (name: string) => string | null;

/** The headers that describe a body, which a 304 leaves out. */
export const BODY_HEADERS: readonly string[] = [
  "content-type",
  "content-length",
  "content-encoding",
  "content-language",
];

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

const MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split(" ");
const DAY_NAME = "(?:mon|tue|wed|thu|fri|sat|sun)";
const LONG_DAY_NAME = "(?:mon|tues|wednes|thurs|fri|satur|sun)day";
const MONTH = `(?<month>${MONTHS.join("|")})`;
const TIME = "(?<hour>[01]\\d|2[0-3]):(?<minute>[0-5]\\d):(?<second>[0-5]\\d|60)";

/** The three forms of RFC 9110, 5.6.7. Caches are to ignore their case (RFC 9111, 4.2). */
const DATE_FORMS = [
  `${DAY_NAME}, (?<day>\\d\\d) ${MONTH} (?<year>\\d{4}) ${TIME} GMT`,
  `${LONG_DAY_NAME}, (?<day>\\d\\d)-${MONTH}-(?<year>\\d\\d) ${TIME} GMT`,
  `${DAY_NAME} ${MONTH} (?<day>[ \\d]\\d) ${TIME} (?<year>\\d{4})`,
].map((form) => new RegExp(`^${form}$`, "i"));

/** An HTTP date in milliseconds, or `NaN`. `Date.parse` would take much else, even "0". */
export function parseDate(text: string | null): number {
  if (text === null) return NaN;
  for (const form of DATE_FORMS) {
    const parts = form.exec(text)?.groups;
    if (parts === undefined) continue;
    if (parts.year.length === 4) return timeOf(parts, Number(parts.year));
    // A year of two digits is the latest that puts the date no more than 50 years ahead.
    const limit = new Date(Date.now());
    const last = limit.getUTCFullYear() + 50;
    const year = last - (last - Number(parts.year)) % 100;
    const time = timeOf(parts, year);
    return time > limit.setUTCFullYear(last) ? timeOf(parts, year - 100) : time;
  }
  return NaN;
}

function timeOf(
  { month, day, hour, minute, second }: Record<string, string>,
  year: number,
): number {
  // `Date.UTC` would take the years below 100 for the twentieth century.
  const date = new Date(0);
  date.setUTCFullYear(year, MONTHS.indexOf(month.toLowerCase()), Number(day));
  if (date.getUTCDate() !== Number(day)) return NaN;
  // A leap second counts as the one before it, so that nothing expires late.
  return date.setUTCHours(Number(hour), Number(minute), Math.min(Number(second), 59));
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
