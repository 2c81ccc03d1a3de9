/** The longest path that is routed, in characters as sent. */
export const MAX_PATH_LENGTH = 8192;

// Up to the first character that ends the path, or may give it another spelling.
const PLAIN = /[^?#%\\.]*/y;
const NEEDS_RESOLVING = /\/(?:\.|%2e)|\\/i;
/** A percent sign, or anything but printable ASCII. */
const MAY_DIFFER = /[^!-$&-~]/;
const QUESTION_MARK = 63;

/** Where the path of a URL starts, or -1. No scheme and host are shorter than "http://a". */
export function pathStart(url: string): number {
  return url.indexOf("/", 8);
}

/** Where the path ends if it can be matched as it stands, as nearly all can. Otherwise -1. */
export function plainPathEnd(url: string, start: number): number {
  if (start === -1) return -1;
  PLAIN.lastIndex = start;
  PLAIN.test(url);
  const end = PLAIN.lastIndex;
  return end === url.length || url.charCodeAt(end) === QUESTION_MARK ? end : -1;
}

/**
 * The path of a URL, with dot segments resolved and escapes as sent. Deno hands over the target
 * exactly as the client wrote it, and `new URL` costs more than all the rest of routing.
 */
export function pathOf(url: string): string {
  const start = pathStart(url);
  if (start === -1) return "/";
  const end = plainPathEnd(url, start);
  if (end !== -1) return url.slice(start, end);

  const path = /^[^?#]*/.exec(url.slice(start))![0];
  // An overlong path is left as it is, to be refused whatever it would resolve to.
  if (!NEEDS_RESOLVING.test(path) || path.length > MAX_PATH_LENGTH) return path;
  return new URL(`http://host${path}`).pathname;
}

/** The query of a URL, with its question mark, or the empty string. */
export function searchOf(url: string): string {
  return /^[^?#]*(\?[^#]*)?/.exec(url)![1] ?? "";
}

/**
 * The form that paths match in: each segment decoded, except for "%" and "/". All spellings of a
 * path then compare equal, and segments stay apart. A bad escape gives `undefined`.
 */
export function matchForm(path: string): string | undefined {
  try {
    return path.split("/").map((part) => escapeSegment(decodeURIComponent(part))).join("/");
  } catch {
    return undefined;
  }
}

/** One decoded segment in the form that paths match in. */
export function escapeSegment(segment: string): string {
  return segment.replaceAll("%", "%25").replaceAll("/", "%2F");
}

/** One spelling for all equal paths (RFC 3986), so that a test of its prefix cannot be dodged. */
export function normalForm(path: string): string {
  if (!MAY_DIFFER.test(path)) return path;
  return path.replace(/%[0-9a-f]{2}|[^!-~]+/gi, (found) => {
    if (found[0] !== "%") return encodeURIComponent(found.toWellFormed());
    const character = String.fromCharCode(parseInt(found.slice(1), 16));
    return /[\w.~!$&'()*+,;=:@-]/.test(character) ? character : found.toUpperCase();
  });
}
