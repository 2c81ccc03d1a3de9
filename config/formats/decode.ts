import { Invalid } from "../problem.ts";
import { lineFinder, type Tree } from "./tree.ts";

/** A file's text. */
export interface Decoded {
  /** Without a byte-order mark, and with `\n` at the end of each line. */
  text: string;
  /** Some bytes were not valid, and stand in `text` as U+FFFD. */
  damaged: boolean;
}

/** Turns UTF-8 or UTF-16, with or without a byte-order mark, into text. */
export function decode(bytes: Uint8Array): Decoded {
  const encoding = encodingOf(bytes);
  let text: string;
  let damaged = false;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    text = new TextDecoder(encoding).decode(bytes);
    damaged = true;
  }
  // Joining files leaves marks at the start of lines, and `copy` on Windows a Ctrl-Z at the end.
  text = text.replace(/\r{0,2}\n|\r/g, "\n").replace(/^\ufeff+/gm, "");
  if (text.endsWith("\x1a")) text = text.slice(0, -1);
  const nul = text.indexOf("\0");
  if (nul >= 0) {
    throw new Invalid(
      "holds NUL bytes, so it is binary, UTF-32, or UTF-8 mixed with UTF-16 (as PowerShell's >> " +
        "leaves it): save it as UTF-8",
      lineFinder(text)(nul),
    );
  }
  if (/^\s*```/.test(text)) {
    throw new Invalid("starts with a Markdown code fence: remove the lines with ```");
  }
  return { text, damaged };
}

function encodingOf(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  // Settings start with an ASCII character, and in UTF-16 half of that is zero.
  if (bytes[0] !== 0 && bytes[1] === 0) return "utf-16le";
  if (bytes[0] === 0 && bytes[1] > 0) return "utf-16be";
  return "utf-8";
}

/**
 * Throws if an invalid byte is in a key or value; one in a comment does no harm. Nothing in a file
 * tells Windows-1252 from the other code pages, and a guess could change a password.
 */
export function refuseDamage(node: Tree, key = "", line: number | undefined = node.line): void {
  if (key.includes("\ufffd") || (node.kind === "scalar" && node.text.includes("\ufffd"))) {
    throw new Invalid(
      `${key ? JSON.stringify(key) : "a value"} holds bytes that are not UTF-8, probably from ` +
        "Windows-1252 or another code page, which cannot be told apart: save the file as UTF-8",
      line,
    );
  }
  if (node.kind === "list") node.items.forEach((item) => refuseDamage(item, key));
  if (node.kind === "mapping") node.entries.forEach((e, key) => refuseDamage(e.node, key, e.line));
}
