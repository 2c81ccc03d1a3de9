import { Invalid } from "../problem.ts";
import { lineFinder, type Tree } from "./tree.ts";

/** A file's text. */
export interface Decoded {
  /** Without a byte-order mark. */
  text: string;
  /** Some bytes were not valid, and stand in `text` as U+FFFD. */
  damaged: boolean;
}

/** What is wrong with damaged text, to follow the name of what holds it. */
export const NOT_UTF8: string = "holds bytes that are not UTF-8, probably from Windows-1252 or " +
  "another code page, which cannot be told apart: save the file as UTF-8";

/** Turns UTF-8 or UTF-16, with or without a byte-order mark, into text, and changes nothing else. */
export function decodeExactly(bytes: Uint8Array): Decoded {
  const encoding = encodingOf(bytes);
  if (encoding !== "utf-8" && endsInUtf8(bytes)) {
    throw new Invalid("is UTF-16 with lines of UTF-8 added at its end: save it as UTF-8");
  }
  try {
    return { text: new TextDecoder(encoding, { fatal: true }).decode(bytes), damaged: false };
  } catch {
    return { text: new TextDecoder(encoding).decode(bytes), damaged: true };
  }
}

/** The same for a file of settings, whose lines then end in `\n`. */
export function decode(bytes: Uint8Array): Decoded {
  const decoded = decodeExactly(bytes);
  // Joining files leaves marks at the start of lines, and `copy` on Windows a Ctrl-Z at the end.
  let text = decoded.text.replace(/\r{0,2}\n|\r/g, "\n").replace(/^\ufeff+/gm, "");
  if (text.endsWith("\x1a")) text = text.slice(0, -1);
  const nul = text.indexOf("\0");
  if (nul >= 0) {
    throw new Invalid(
      "holds NUL bytes, so it is binary, UTF-32, or UTF-8 mixed with UTF-16 (as PowerShell's >> " +
        "leaves it): save it as UTF-8",
      lineFinder(text)(nul),
    );
  }
  if (text.startsWith("ï»¿")) {
    throw new Invalid(
      'starts with "ï»¿", so it was opened as Windows-1252 and saved again: remove that, ' +
        "check all text that is not ASCII, and save the file as UTF-8",
    );
  }
  if (/^\s*```/.test(text)) {
    throw new Invalid("starts with a Markdown code fence: remove the lines with ```");
  }
  return { text, damaged: decoded.damaged };
}

function encodingOf(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  // Settings start with an ASCII character, and in UTF-16 half of that is zero.
  if (bytes[0] !== 0 && bytes[1] === 0) return "utf-16le";
  if (bytes[0] === 0 && bytes[1] > 0) return "utf-16be";
  return "utf-8";
}

/** Read as UTF-16, a line that `echo PORT=80 >> .env` added would pass for Chinese text. */
function endsInUtf8(bytes: Uint8Array): boolean {
  const tail = new TextDecoder().decode(bytes.subarray(bytes.lastIndexOf(0) + 1));
  if (tail.includes("\ufffd")) return false;
  return (tail.endsWith("\n") ? /\w"? ?[=:]/ : /\w{3}"? ?[=:]/).test(tail);
}

/**
 * Throws if an invalid byte is in a key or value; one in a comment does no harm. Nothing in a file
 * tells Windows-1252 from the other code pages, and a guess could change a password.
 */
export function refuseDamage(node: Tree, key = "", line: number | undefined = node.line): void {
  if (key.includes("\ufffd") || (node.kind === "scalar" && node.text.includes("\ufffd"))) {
    throw new Invalid(`${key ? JSON.stringify(key) : "a value"} ${NOT_UTF8}`, line);
  }
  if (node.kind === "list") node.items.forEach((item) => refuseDamage(item, key));
  if (node.kind === "mapping") node.entries.forEach((e, key) => refuseDamage(e.node, key, e.line));
}

/** What `parse` gives. Where it fails on a damaged file, the damage is the likely cause. */
export async function parseDecoded(
  { text, damaged }: Decoded,
  parse: (text: string) => Tree | Promise<Tree>,
): Promise<Tree> {
  try {
    return await parse(text);
  } catch (error) {
    if (!damaged || !(error instanceof Invalid)) throw error;
    const index = text.split("\n").findIndex((line, index) =>
      (index + 1 === error.line ? line : line.split(/(?:^|\s)(?:#|\/\/|\/\*)/, 1)[0])
        .includes("\ufffd")
    );
    throw index < 0 ? error : new Invalid(`the line ${NOT_UTF8}`, index + 1);
  }
}
