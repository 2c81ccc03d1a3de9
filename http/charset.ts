import { InputBodyError, UnsupportedMediaTypeError } from "../errors/built_in.ts";
import { quote } from "../internal/quote.ts";

/** Turns bytes into text. It throws where a lenient decoder would put U+FFFD. */
export type Decoder = InstanceType<typeof TextDecoder>;

const STRICT = { fatal: true, ignoreBOM: true };
const GZIP_MARK = 0x1f8b;
let utf8: Decoder | undefined;
let lenient: Decoder | undefined;

/** The decoder for a declared charset, or for UTF-8. An unknown charset is a 415. */
export function decoderFor(charset?: string): Decoder {
  // The Encoding standard reads "us-ascii" as Windows-1252, but what is sent under it is UTF-8.
  if (!charset || /^(?:utf-?8|(?:us-)?ascii)$/i.test(charset)) {
    return utf8 ??= new TextDecoder("utf-8", STRICT);
  }
  try {
    return new TextDecoder(charset, STRICT);
  } catch {
    throw new UnsupportedMediaTypeError(`the charset ${quote(charset)} is unknown; expected utf-8`);
  }
}

/** A whole body as text. A byte-order mark goes before the declared charset, and is dropped. */
export function decodeBody(bytes: Uint8Array, charset: string | undefined): string {
  const subject = "the request body";
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) {
    return decode(bytes.subarray(3), decoderFor(), subject);
  }
  const mark = bytes[0] << 8 | bytes[1];
  if (mark === GZIP_MARK) {
    throw new InputBodyError(`${subject} looks like gzip, but no Content-Encoding says so`);
  }
  const marked = mark === 0xfffe ? "utf-16le" : mark === 0xfeff ? "utf-16be" : undefined;
  const decoder = decoderFor(marked ?? charset);
  const content = marked ? bytes.subarray(2) : bytes;
  // A body starts with ASCII, so its zero bytes show how wide its characters are.
  const isWider = decoder !== utf8 && decoder.encoding.startsWith("utf-16")
    ? content[0] === 0 && content[1] === 0
    : content[0] === 0 || content[1] === 0;
  if (isWider) {
    throw new InputBodyError(
      `${subject} looks like UTF-32, or UTF-16 with no byte-order mark; expected UTF-8`,
    );
  }
  return decode(content, decoder, subject);
}

/** `bytes` as text, or a 400 that names `subject`. */
export function decode(bytes: Uint8Array, decoder: Decoder, subject: string): string {
  if (decoder === utf8) {
    // Several times faster on Deno. Each bad sequence leaves a U+FFFD, so none goes unseen.
    const text = (lenient ??= new TextDecoder("utf-8", { ignoreBOM: true })).decode(bytes);
    if (!text.includes("\ufffd")) return text;
  }
  try {
    return decoder.decode(bytes);
  } catch {
    throw new InputBodyError(
      `${subject} is not valid ${decoder.encoding.toUpperCase()}: ` +
        "send UTF-8, or name the charset in the Content-Type",
    );
  }
}
