import { type HeaderReader, parseDate, tagsIn } from "../../internal/conditional.ts";

/** Whether the request is for another version of the file than this (RFC 9110, 13.2.2). */
export function failsPrecondition(asked: Headers, header: HeaderReader): boolean {
  const match = asked.get("if-match");
  if (match !== null) return match !== "*" && !tagsIn(match).some((tag) => isSame(tag, header));
  return parseDate(header("last-modified")) > parseDate(asked.get("if-unmodified-since"));
}

/** The strong comparison: only it vouches for every byte. */
function isSame(tag: string, header: HeaderReader): boolean {
  return tag.startsWith('"') && tag === header("etag");
}

/**
 * The one range that is asked for, from its first byte to just after its last. Several ranges, or
 * a malformed one, give `undefined`: the whole file is always a right answer.
 */
export function rangeOf(
  asked: Headers,
  header: HeaderReader,
  size: number,
): [number, number] | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(asked.get("range") ?? "") ?? [];
  if ((!first && !last) || size === 0) return undefined;
  const version = asked.get("if-range");
  if (version !== null && !isSame(version, header) && version !== header("last-modified")) {
    return undefined;
  }
  if (!first) return [Math.max(size - Number(last), 0), size];
  if (!last) return [Number(first), size];
  if (Number(last) < Number(first)) return undefined;
  return [Number(first), Math.min(Number(last) + 1, size)];
}
