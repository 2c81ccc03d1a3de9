// Deno's own `formData()` drops the last field of a body that was cut short, and ends a file's name
// at a semicolon, both in silence. The parsers on npm that run everywhere hold each part in memory.
// With this one every runtime reads a form alike, whole or as it arrives.
import { quote } from "../../internal/quote.ts";
import type { Bytes } from "../body.ts";
import { decode, decoderFor } from "../charset.ts";
import { checkFieldCount } from "../fields.ts";
import { parameterOf, parametersOf } from "../media_type.ts";
import { BoundaryFinder, joined, malformed } from "./boundaries.ts";

const CR = 0x0d;
const LF = 0x0a;
const BLANK_LINE_SIZE = 4;
const MAX_PART_HEADERS = 8 * 1024;
const NO_BYTES = new Uint8Array(0);
/**
 * The parser copies the first chunk, and any that follows what may be the start of a boundary. Small
 * pieces also lower an upload's peak memory: V8 collects used buffers after so many objects, not bytes.
 */
const MAX_CHUNK = 16 * 1024;

/** What a part's headers say. Only a file has a `filename`. */
export interface PartHead {
  name: string;
  filename: string | undefined;
  type: string;
  charset: string | undefined;
}

/** Each part is its head, then its content in any number of pieces, then `"end"`. */
export type PartEvent = PartHead | Bytes | "end";

/** Parses a `multipart/form-data` body (RFC 7578) chunk by chunk, and holds none of its content. */
export class MultipartParser {
  readonly #finder: BoundaryFinder;
  readonly #charset: string | undefined;
  #count = 0;
  #isInContent = false;
  /** The start of a part whose headers have not ended. */
  #headers: Bytes | undefined;
  /** A file without a name. If no content follows, it is a file input that was left empty. */
  #unnamed: PartHead | undefined;

  constructor(contentType: string) {
    const boundary = parameterOf(contentType, "boundary");
    if (!boundary) {
      throw malformed("its Content-Type has no boundary; with FormData, let fetch set that header");
    }
    this.#finder = new BoundaryFinder(boundary);
    this.#charset = parameterOf(contentType, "charset");
  }

  /** The events that `chunk` completes. Use them all before the next call. */
  *parse(chunk: Bytes = NO_BYTES, isEnd = false): Generator<PartEvent> {
    let at = 0;
    do {
      const slice = chunk.subarray(at, at += MAX_CHUNK);
      for (const span of this.#finder.split(slice, isEnd && at >= chunk.length)) {
        if (typeof span !== "string") {
          yield* this.#take(span);
          continue;
        }
        // A part with no content may have no line break of its own before the boundary's.
        if (this.#headers?.at(-1) === LF) yield* this.#take(Uint8Array.of(CR, LF));
        if (this.#headers !== undefined) throw endlessHeaders();
        if (this.#isInContent) yield "end";
        this.#isInContent = false;
        this.#unnamed = undefined;
        this.#headers = span === "next" ? NO_BYTES : undefined;
      }
    } while (at < chunk.length);
  }

  *#take(bytes: Bytes): Generator<PartEvent> {
    let head = this.#unnamed;
    if (this.#headers !== undefined) {
      bytes = joined(this.#headers, bytes);
      const split = blankLineIn(bytes.subarray(0, MAX_PART_HEADERS));
      if (split === -1 && bytes.length >= MAX_PART_HEADERS) throw endlessHeaders();
      this.#headers = split === -1 ? bytes : undefined;
      if (split === -1) return;
      head = parseHead(bytes.subarray(0, split), this.#charset);
      bytes = bytes.subarray(split + BLANK_LINE_SIZE);
    }
    this.#unnamed = head?.filename === "" && bytes.length === 0 ? head : undefined;
    if (head !== undefined && this.#unnamed === undefined) {
      checkFieldCount(++this.#count);
      this.#isInContent = true;
      yield head;
    }
    if (bytes.length > 0) yield bytes;
  }
}

/** The fields and files of a whole body, in order. */
export function* parseMultipart(
  body: Bytes,
  contentType: string,
): Generator<[string, string | File]> {
  let head!: PartHead;
  let content: Bytes[] = [];
  for (const event of new MultipartParser(contentType).parse(body, true)) {
    if (event instanceof Uint8Array) content.push(event);
    else if (event !== "end") [head, content] = [event, []];
    else if (head.filename === undefined) yield [head.name, textOf(head, concat(content))];
    else yield [head.name, new File(content, head.filename, { type: head.type })];
  }
}

/** The value of a part that is not a file. */
export function textOf({ name, charset }: PartHead, content: Bytes): string {
  return decode(content, decoderFor(charset), `the form field ${quote(name)}`);
}

function concat(pieces: Bytes[]): Bytes {
  if (pieces.length === 1) return pieces[0];
  const whole = new Uint8Array(pieces.reduce((size, piece) => size + piece.length, 0));
  let size = 0;
  for (const piece of pieces) {
    whole.set(piece, size);
    size += piece.length;
  }
  return whole;
}

function endlessHeaders(): Error {
  return malformed(`no blank line ends a part's headers within ${MAX_PART_HEADERS} bytes`);
}

function parseHead(bytes: Bytes, charset: string | undefined): PartHead {
  // As in mail, a line that starts with a space or a tab continues the one before it.
  const headers = decode(bytes, decoderFor(charset), "a form part's header")
    .replace(/\r\n(?=[ \t])/g, "");
  const disposition = /\r\ncontent-disposition:([^\r]*)/i.exec(headers)?.[1] ?? "";
  const type = /\r\ncontent-type:([^\r]*)/i.exec(headers)?.[1].trim() ?? "";
  const name = nameIn(disposition, "name");
  if (name === undefined) throw malformed("a part has no Content-Disposition with a name");
  return {
    name,
    filename: nameIn(disposition, "filename"),
    type: type.toLowerCase() || "application/octet-stream",
    charset: parameterOf(type, "charset") ?? charset,
  };
}

function nameIn(disposition: string, parameter: string): string | undefined {
  // .NET sends a name that is not ASCII in this form, beside a plain one that is of no use.
  const extended = /^(utf-8|iso-8859-1)'[^']*'(.*)$/i.exec(
    parameterOf(disposition, `${parameter}*`) ?? continued(disposition, parameter),
  );
  try {
    if (extended === null) {
      // Browsers escape just these three characters.
      return parameterOf(disposition, parameter)?.replace(/%0A|%0D|%22/g, decodeURIComponent);
    }
    const [, charset, escaped] = extended;
    return charset.toLowerCase() === "utf-8"
      ? decodeURIComponent(escaped)
      : escaped.replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(parseInt(hex, 16)));
  } catch {
    throw malformed(`a part's ${parameter}* has percent-escapes that are not UTF-8`);
  }
}

/** Mail libraries, which fold headers, also cut a long value into numbered pieces (RFC 2231). */
function continued(disposition: string, parameter: string): string {
  if (!disposition.includes("*0")) return "";
  const parameters = new Map(parametersOf(disposition));
  let value = parameters.has(`${parameter}*0`) ? "utf-8''" : "";
  for (let index = 0;; index++) {
    const plain = parameters.get(`${parameter}*${index}`);
    const piece = plain?.replaceAll("%", "%25") ?? parameters.get(`${parameter}*${index}*`);
    if (piece === undefined) return value;
    value += piece;
  }
}

/** Where the first blank line starts, or -1. */
function blankLineIn(bytes: Bytes): number {
  let at = bytes.indexOf(CR);
  while (at !== -1 && (bytes[at + 1] !== LF || bytes[at + 2] !== CR || bytes[at + 3] !== LF)) {
    at = bytes.indexOf(CR, at + 1);
  }
  return at;
}
