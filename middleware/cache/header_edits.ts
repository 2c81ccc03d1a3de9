import { joinVary } from "../../internal/responses.ts";

/** One change to a set of headers. */
export type HeaderEdit = readonly [
  action: "set" | "append" | "delete",
  name: string,
  value: string,
];

/** These describe one connection or one request, whichever layer set them. */
const UNSTORED =
  /^(?:age|connection|keep-alive|proxy-.*|te|trailer|transfer-encoding|upgrade|x-request-id|(?:x-)?ratelimit(?:-.*)?)$/;

/** The headers that may be sent again to someone else (RFC 9111, 3.1). */
export function storableHeaders(headers: Headers): [string, string][] {
  const hopByHop = namesIn(headers.get("connection"));
  return [...headers].filter(([name]) => !UNSTORED.test(name) && !hopByHop.includes(name));
}

/** The headers of a response after the router has set `pending` on it. */
export function merged(own: Headers, pending: Headers): Headers {
  const headers = new Headers(own);
  for (const [name, value] of pending) {
    headers.set(name, name === "vary" ? joinVary(own.get(name), value) : value);
  }
  return headers;
}

/** The header names in a list, in lower case. */
export function namesIn(list: string | null): string[] {
  return list?.toLowerCase().match(/[^\s,]+/g) ?? [];
}

/**
 * What inner layers did to `ctx.responseHeaders`. What outer ones had put there is left out: they
 * run for every request, and their values may be for this client alone.
 */
export function editsBetween(before: Headers, after: Headers): HeaderEdit[] {
  const edits: HeaderEdit[] = [];
  for (const [name, value] of storableHeaders(after)) {
    const old = before.get(name);
    if (value === old) continue;
    if (old !== null && value.startsWith(`${old}, `)) {
      edits.push(["append", name, value.slice(old.length + 2)]);
    } else edits.push([name === "vary" ? "append" : "set", name, value]);
  }
  for (const [name] of before) if (!after.has(name)) edits.push(["delete", name, ""]);
  return edits;
}

/** Does to `headers` what the inner layers would have done. */
export function applyEdits(headers: Headers, edits: readonly HeaderEdit[]): void {
  for (const [action, name, value] of edits) {
    if (action === "delete") headers.delete(name);
    else if (action === "append") headers.append(name, value);
    else headers.set(name, value);
  }
}

/** Gives `headers` the values that `earlier` has for `names`: by default, for all of them. */
export function resetTo(
  headers: Headers,
  earlier: Headers,
  names: readonly string[] = [...headers.keys(), ...earlier.keys()],
): void {
  for (const name of names) headers.delete(name);
  for (const [name, value] of earlier) if (names.includes(name)) headers.append(name, value);
}
