// Deno's own `formData()` drops the last field of a body that was cut short, and ends a file's name
// at a semicolon, both in silence. With this parser every runtime reads a form alike.
import { InputBodyError } from "../../errors/built_in.ts";
import type { Bytes } from "../body.ts";
import { decode, decoderFor } from "../charset.ts";
import { parameterOf, quote } from "../media_type.ts";

const CR = 0x0d;
const LF = 0x0a;
const DASH = 0x2d;
const BLANK_LINE = [CR, LF, CR, LF];
const MAX_PART_HEADERS = 8 * 1024;

/** The fields and files of a `multipart/form-data` body (RFC 7578), in order. */
export function* parseMultipart(
  body: Bytes,
  contentType: string,
): Generator<[string, string | File]> {
  const boundary = parameterOf(contentType, "boundary");
  if (!boundary) {
    throw malformed("its Content-Type has no boundary; with FormData, let fetch set that header");
  }
  const delimiter = Array.from(`\r\n--${boundary}`, (character) => character.charCodeAt(0));
  // The first delimiter needs no line break before it.
  const opening = delimiter.slice(2);
  let found = startsAt(body, opening, 0) && lineAfter(body, -2, opening.length) ||
    findDelimiter(body, delimiter, 0);
  if (!found) throw malformed(`no line between CRLFs holds the boundary ${quote(boundary)}`);

  const charset = parameterOf(contentType, "charset");
  while (!found.isLast) {
    const start: number = found.end;
    found = findDelimiter(body, delimiter, start);
    if (!found) throw malformed("it ends before its closing boundary");
    const entry = parsePart(body.subarray(start, found.start), charset);
    if (entry !== undefined) yield entry;
  }
}

/** A delimiter's line: from the line break before it to the line break after it. */
interface Delimiter {
  start: number;
  end: number;
  isLast: boolean;
}

function findDelimiter(body: Bytes, delimiter: number[], from: number): Delimiter | undefined {
  for (let at = find(body, delimiter, from); at !== -1; at = find(body, delimiter, at + 1)) {
    const found = lineAfter(body, at, at + delimiter.length);
    if (found) return found;
  }
}

/** The delimiter whose boundary stops at `end`, unless more follows on its line: that is content. */
function lineAfter(body: Bytes, start: number, end: number): Delimiter | undefined {
  const isLast = body[end] === DASH && body[end + 1] === DASH;
  if (isLast) end += 2;
  while (body[end] === 0x20 || body[end] === 0x09) end++;
  const ends = (body[end] === CR && body[end + 1] === LF) ||
    (isLast && (end === body.length || body[end] === LF));
  return ends ? { start, end, isLast } : undefined;
}

/** One part, which starts with a line break. A file input that was left empty gives nothing. */
function parsePart(part: Bytes, charset: string | undefined): [string, string | File] | undefined {
  const split = find(part.subarray(0, MAX_PART_HEADERS), BLANK_LINE, 0);
  if (split === -1) {
    throw malformed(`no blank line ends a part's headers within ${MAX_PART_HEADERS} bytes`);
  }
  const head = decode(part.subarray(0, split), decoderFor(charset), "a form part's header");
  const disposition = /\r\ncontent-disposition:([^\r]*)/i.exec(head)?.[1] ?? "";
  const type = /\r\ncontent-type:([^\r]*)/i.exec(head)?.[1].trim() ?? "";
  const name = nameIn(disposition, "name");
  if (name === undefined) throw malformed("a part has no Content-Disposition with a name");

  const content = part.subarray(split + BLANK_LINE.length);
  const fileName = nameIn(disposition, "filename");
  if (fileName === undefined) {
    const decoder = decoderFor(parameterOf(type, "charset") ?? charset);
    return [name, decode(content, decoder, `the form field ${quote(name)}`)];
  }
  if (fileName === "" && content.length === 0) return undefined;
  return [name, new File([content], fileName, { type: type || "application/octet-stream" })];
}

function nameIn(disposition: string, parameter: string): string | undefined {
  // .NET sends a name that is not ASCII in this form, beside a plain one that is of no use.
  const extended = /^utf-8'[^']*'(.*)$/i.exec(parameterOf(disposition, `${parameter}*`) ?? "");
  try {
    // Browsers escape just these three characters.
    return extended
      ? decodeURIComponent(extended[1])
      : parameterOf(disposition, parameter)?.replace(/%0A|%0D|%22/g, decodeURIComponent);
  } catch {
    throw malformed(`a part's ${parameter}* has percent-escapes that are not UTF-8`);
  }
}

/** Linear in the body's size: a needle starts with CR, which a boundary cannot hold. */
function find(body: Bytes, needle: number[], from: number): number {
  let at = body.indexOf(CR, from);
  while (at !== -1 && !startsAt(body, needle, at)) at = body.indexOf(CR, at + 1);
  return at;
}

function startsAt(body: Bytes, needle: number[], at: number): boolean {
  return needle.every((byte, index) => body[at + index] === byte);
}

function malformed(problem: string): InputBodyError {
  return new InputBodyError(`the multipart form is malformed: ${problem}`);
}
