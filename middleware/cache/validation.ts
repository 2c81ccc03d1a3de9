// Asking the handler whether a stored response still holds (RFC 9111, 4.3).
import {
  BODY_HEADERS,
  type HeaderReader,
  isUnchanged,
  outgoing,
  parseDate,
} from "../../internal/conditional.ts";
import { joinVary } from "../../internal/responses.ts";
import { applyEdits, editsBetween, resetTo } from "./header_edits.ts";
import type { Entry } from "./record.ts";

/** A conditional request header and its value. */
export type Validator = [name: string, value: string];

/** These describe the stored bytes, so a 304 cannot change them. */
const OF_THE_BYTES = [...BODY_HEADERS, "content-range", "content-md5", "content-digest", "etag"];

/** The headers with which to ask about a response. There are none if it cannot be revalidated. */
export function validatorsOf(status: number, header: HeaderReader, bornAt: number): Validator[] {
  if (status !== 200) return [];
  const [tag, date] = [header("etag"), header("last-modified")];
  const validators: Validator[] = tag === null ? [] : [["if-none-match", tag]];
  // A second change within the second of the first has the same date, and would never be seen.
  if (parseDate(date) + 1000 <= bornAt) validators.push(["if-modified-since", date!]);
  return validators;
}

/** Reads the headers that a stored response went out with. */
export function storedHeader(entry: Entry): HeaderReader {
  const headers = new Headers(entry.headers);
  applyEdits(headers, entry.edits);
  return (name) => headers.get(name);
}

/** A GET like `request`, with `validators` in place of the client's own conditions. */
export function withValidators(
  { url, headers }: Request,
  validators: readonly Validator[],
  signal: AbortSignal,
): Request {
  const kept = [...headers].filter(([name]) => !/^if-(?:none-match|modified-since)$/.test(name));
  return new Request(url, { headers: [...kept, ...validators], signal });
}

/** Whether a 304 speaks of another version than the stored one, which it then must not renew. */
export function namesOtherVersion(notModified: Response, pending: Headers, entry: Entry): boolean {
  const tag = outgoing(notModified.headers, pending)("etag");
  const stored = storedHeader(entry);
  return tag !== null && stored("etag") !== null &&
    !isUnchanged({ noneMatch: tag, modifiedSince: null }, stored);
}

/**
 * The response that the handler would have given in place of its 304: the stored one, with the
 * 304's headers. `pending` is brought to the same state; `before` is what outer layers had put there.
 */
export function renew(
  entry: Entry,
  notModified: Response,
  pending: Headers,
  before: Headers,
): Response {
  const isNews = (name: string): boolean => !OF_THE_BYTES.includes(name);
  const edits = editsBetween(before, pending).filter(([, name]) => isNews(name));
  const headers = new Headers([...notModified.headers].filter(([name]) => isNews(name)));
  // The old `Date` would make the renewed response as old as it was.
  const replaced = new Set(["date", ...headers.keys(), ...edits.map(([, name]) => name)]);
  // A 304 that names only some of them must not make one variant stand for others.
  replaced.delete("vary");

  for (const [name, value] of entry.headers) {
    if (name === "vary") headers.set(name, joinVary(headers.get(name), value));
    else if (!replaced.has(name)) headers.append(name, value);
  }
  resetTo(pending, before, OF_THE_BYTES);
  applyEdits(pending, entry.edits.filter(([, name]) => !replaced.has(name)));
  const vary = pending.get("vary");
  if (vary !== null) pending.set("vary", joinVary(null, vary));

  const { status, statusText, body } = entry;
  return new Response(body as Uint8Array<ArrayBuffer>, { status, statusText, headers });
}
