import { InputBodyError } from "../../errors/built_in.ts";
import { quote } from "../../internal/quote.ts";
import type { Bytes } from "../body.ts";

const CR = 0x0d;
const LF = 0x0a;
const DASH = 0x2d;
/** The spaces that may follow a boundary. They are held until the line ends. */
const MAX_PADDING = 8 * 1024;

/** Bytes between two boundary lines, or such a line: `"last"` is the closing one. */
export type Span = Bytes | "next" | "last";

/** Finds the boundary lines of a multipart body, however the body is cut into chunks. */
export class BoundaryFinder {
  readonly #boundary: string;
  readonly #delimiter: number[];
  /** What may be the start of a boundary line. The first one needs no line break before it. */
  #held: Bytes = Uint8Array.of(CR, LF);
  #state: "preamble" | "parts" | "epilogue" = "preamble";

  constructor(boundary: string) {
    this.#boundary = boundary;
    this.#delimiter = Array.from(`\r\n--${boundary}`, (character) => character.charCodeAt(0));
  }

  /** The spans that `chunk` completes. A part starts with the line break of its boundary line. */
  *split(chunk: Bytes, isEnd: boolean): Generator<Span> {
    if (this.#state === "epilogue") return;
    const bytes = joined(this.#held, chunk);
    let from = 0;
    let at = -1;
    // Linear in the body's size: a delimiter starts with CR, which a boundary cannot hold.
    while ((at = bytes.indexOf(CR, at + 1)) !== -1) {
      const line = this.#lineAt(bytes, at, isEnd);
      if (line === "content") continue;
      if (line === "undecided") break;
      if (this.#state === "parts" && at > from) yield bytes.subarray(from, at);
      this.#state = line === "last" ? "epilogue" : "parts";
      yield line === "last" ? "last" : "next";
      if (line === "last") return;
      from = line;
      at = from - 1;
    }
    if (isEnd) {
      throw malformed(
        this.#state === "parts"
          ? "it ends before its closing boundary"
          : `no line between CRLFs holds the boundary ${quote(this.#boundary)}`,
      );
    }
    if (at === -1) at = bytes.length;
    this.#held = bytes.slice(at);
    if (this.#state === "parts" && at > from) yield bytes.subarray(from, at);
  }

  /** What starts at `at`. A number is where a boundary line ends that a part follows. */
  #lineAt(bytes: Bytes, at: number, isEnd: boolean): number | "last" | "content" | "undecided" {
    const cutShort = isEnd ? "content" : "undecided";
    const delimiter = this.#delimiter;
    for (let index = 0; index < delimiter.length; index++, at++) {
      if (at === bytes.length) return cutShort;
      if (bytes[at] !== delimiter[index]) return "content";
    }
    if (bytes[at] === DASH && at + 1 === bytes.length) return cutShort;
    const isLast = bytes[at] === DASH && bytes[at + 1] === DASH;
    if (isLast) at += 2;
    for (const start = at; bytes[at] === 0x20 || bytes[at] === 0x09; at++) {
      if (at - start < MAX_PADDING) continue;
      throw malformed(`more than ${MAX_PADDING} spaces follow a boundary`);
    }
    if (at === bytes.length) return isLast && isEnd ? "last" : cutShort;
    if (isLast && bytes[at] === LF) return "last";
    if (bytes[at] !== CR) return "content";
    if (at + 1 === bytes.length) return cutShort;
    return bytes[at + 1] !== LF ? "content" : isLast ? "last" : at;
  }
}

/** `first` and then `second`. Nothing is copied if `first` is empty. */
export function joined(first: Bytes, second: Bytes): Bytes {
  if (first.length === 0) return second;
  const both = new Uint8Array(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}

/** The 400 for a multipart body that has this `problem`. */
export function malformed(problem: string): InputBodyError {
  return new InputBodyError(`the multipart form is malformed: ${problem}`);
}
