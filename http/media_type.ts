import { UnsupportedMediaTypeError } from "../errors/built_in.ts";
import { quote } from "../internal/quote.ts";

const PARAMETER = /;\s*([^\s;="]+)\s*=\s*(?:"((?:\\"(?!\s*(?:;|$))|[^"])*)"|([^;]*))/g;

/** The type and subtype of a `Content-Type`, in lower case. */
export function essenceOf(contentType: string): string {
  const end = contentType.indexOf(";");
  return (end === -1 ? contentType : contentType.slice(0, end)).trim().toLowerCase();
}

/**
 * A parameter of a `Content-Type` or `Content-Disposition`. A backslash escapes only a quote that
 * does not end the value, since browsers send the backslashes of a file's name as they are.
 */
export function parameterOf(header: string, name: string): string | undefined {
  if (!header.includes(";")) return undefined;
  for (const [key, value] of parametersOf(header)) if (key === name) return value;
}

/** All parameters of such a header, with their names in lower case. */
export function* parametersOf(header: string): Generator<[string, string]> {
  for (const [, key, quoted, bare] of header.matchAll(PARAMETER)) {
    yield [key.toLowerCase(), quoted?.replaceAll('\\"', '"') ?? bare.trim()];
  }
}

/** Whether the body's `Content-Encoding` names a compression. Other values mean nothing here. */
export function isCompressed(request: Request): boolean {
  const encoding = request.headers.get("content-encoding");
  return encoding !== null && /\b(?:gzip|deflate|br|zstd|compress)\b/i.test(encoding);
}

/** The 415 for a body whose `Content-Type` is not the `expected` one. */
export function wrongType(contentType: string, expected: string): UnsupportedMediaTypeError {
  const found = contentType === "" ? "missing" : quote(contentType);
  return new UnsupportedMediaTypeError(`the Content-Type is ${found}; expected ${expected}`);
}
