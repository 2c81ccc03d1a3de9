import { PayloadTooLargeError } from "../errors/built_in.ts";
import { quote } from "../internal/quote.ts";
import type { Decoder } from "./charset.ts";

/** A megabyte of tiny fields costs far more time and memory than a megabyte of anything else. */
const MAX_FIELDS = 10_000;

/** Throws the 413 for a form that has reached `count` fields, if that is too many. */
export function checkFieldCount(count: number): void {
  if (count <= MAX_FIELDS) return;
  throw new PayloadTooLargeError(`the form has more than ${MAX_FIELDS} fields`);
}

/** Named values as an object, in which a repeated name has a list. `__proto__` is dropped. */
export function groupFields<Value extends string | File>(
  entries: Iterable<readonly [string, Value]>,
): Record<string, Value | Value[]> {
  const fields: Record<string, Value | Value[]> = {};
  for (const [name, value] of entries) {
    if (name === "__proto__") continue;
    const earlier = Object.hasOwn(fields, name) ? fields[name] : undefined;
    if (Array.isArray(earlier)) earlier.push(value);
    else fields[name] = earlier === undefined ? value : [earlier, value];
  }
  return fields;
}

/**
 * The pairs of a query or a URL-encoded form. `URLSearchParams` would turn escapes in another
 * charset into U+FFFD without a word; here `refuse` makes the error for the field that has them.
 */
export function* parseUrlEncoded(
  text: string,
  decoder: Decoder,
  refuse: (problem: string) => Error,
): Generator<[string, string]> {
  for (const [pair] of text.matchAll(/[^&]+/g)) {
    const equals = pair.indexOf("=");
    const name = equals === -1 ? pair : pair.slice(0, equals);
    try {
      yield [unescape(name, decoder), unescape(pair.slice(name.length + 1), decoder)];
    } catch {
      throw refuse(
        `${quote(name)} has percent-escapes that are not ${decoder.encoding.toUpperCase()}`,
      );
    }
  }
}

function unescape(escaped: string, decoder: Decoder): string {
  const text = escaped.replaceAll("+", " ");
  if (!text.includes("%")) return text;
  // A run goes on over plain ASCII, because in Shift_JIS a letter may be half of a character.
  return text.replace(/%[\da-f]{2}[ -~]*/gi, (run) => {
    const bytes = new Uint8Array(run.length);
    let size = 0;
    for (let i = 0; i < run.length; i++) {
      const escaped = run[i] === "%" ? hexDigit(run, i + 1) * 16 + hexDigit(run, i + 2) : NaN;
      bytes[size++] = escaped >= 0 ? escaped : run.charCodeAt(i);
      if (escaped >= 0) i += 2;
    }
    return decoder.decode(bytes.subarray(0, size));
  });
}

function hexDigit(text: string, index: number): number {
  return parseInt(text.charAt(index), 16);
}
