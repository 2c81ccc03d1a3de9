import type { Decoder } from "../charset.ts";
import { quote } from "../media_type.ts";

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
