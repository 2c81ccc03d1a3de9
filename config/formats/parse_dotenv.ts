import { Invalid } from "../problem.ts";
import { lineFinder, type Scalar } from "./tree.ts";
import { isWindowsPath } from "./windows_path.ts";

const MAX_ERRORS = 20;
const ESCAPES: Readonly<Record<string, string>> = {
  n: "\n",
  r: "\r",
  t: "\t",
  '"': '"',
  "\\": "\\",
  $: "$",
};

/** What a `.env` file holds: its assignments in order, and the lines that are none. */
export interface Dotenv {
  assignments: [name: string, value: Scalar][];
  errors: Invalid[];
}

/** Reads a `.env` file whose lines end in `\n`. `${NAME}` is left for later. */
export function parseDotenv(text: string): Dotenv {
  const lineOf = lineFinder(text);
  const result: Dotenv = { assignments: [], errors: [] };
  let start = 0;
  while (start < text.length && result.errors.length < MAX_ERRORS) {
    let end = endOfLine(text, start);
    const content = text.slice(start, end);
    if (!/^\s*(#|$)/.test(content)) {
      const line = lineOf(start);
      try {
        const equals = content.indexOf("=");
        const name = readName(content, equals);
        const rest = content.slice(equals + 1);
        const opening = end - rest.trimStart().length;
        let value: string;
        if (/["'`]/.test(text[opening] ?? "")) {
          const closing = closingQuote(text, opening, name, lineOf);
          end = endOfLine(text, closing);
          value = text.slice(opening + 1, closing);
          if (text[opening] === '"') value = unescape(value, name);
        } else value = unquoted(rest, name);
        const literal = text[opening] === "'";
        result.assignments.push([name, { kind: "scalar", text: value, literal, line }]);
      } catch (error) {
        if (!(error instanceof Invalid)) throw error;
        result.errors.push(new Invalid(error.message, line));
      }
    }
    start = end + 1;
  }
  return result;
}

function endOfLine(text: string, from: number): number {
  const end = text.indexOf("\n", from);
  return end < 0 ? text.length : end;
}

function readName(content: string, equals: number): string {
  if (equals < 0) {
    throw new Invalid('the line has no "=": expected NAME=value, or a comment that starts with #');
  }
  const name = content.slice(0, equals).trim().replace(/^export\s+/, "");
  if (!/^[A-Za-z_][\w.-]*$/.test(name)) {
    throw new Invalid('what stands before "=" is not a name: expected letters, digits and _');
  }
  return name;
}

function closingQuote(
  text: string,
  opening: number,
  name: string,
  lineOf: (offset: number) => number,
): number {
  const mark = text[opening];
  let at = opening + 1;
  while (at < text.length && text[at] !== mark) at += mark === '"' && text[at] === "\\" ? 2 : 1;
  const unclosed = `unclosed quote: the value of ${name} opens with ${mark}`;
  if (at >= text.length) throw new Invalid(`${unclosed} and never closes`);
  if (/^(\s+#|\s*$)/.test(text.slice(at + 1, endOfLine(text, at)))) return at;
  throw new Invalid(
    lineOf(at) === lineOf(opening)
      ? `the value of ${name} goes on after its closing ${mark}: put all of it in one pair of quotes`
      : `${unclosed}, and the next ${mark}, on line ${lineOf(at)}, does not end a value`,
  );
}

function unescape(value: string, name: string): string {
  const escaped = Array.from(value.matchAll(/\\([^])/g), (match) => match[1]);
  // "C:\new" and "\\host\share" are paths to their writer, and escapes to every parser.
  const meantLiterally = isWindowsPath(value) ||
    escaped.some((character) => !(character in ESCAPES));
  if (meantLiterally && escaped.some((character) => character in ESCAPES)) {
    throw new Invalid(
      `the backslashes in the value of ${name} could be escapes or plain text: ` +
        "use single quotes to keep them, or write each plain one as \\\\",
    );
  }
  return value.replace(
    /\\(\$\{|[^])/g,
    (whole, what: string) => what === "${" ? "$${" : ESCAPES[what] ?? whole,
  );
}

function unquoted(rest: string, name: string): string {
  if (/^\s+#[^\s#]/.test(rest)) {
    throw new Invalid(
      `the # after ${name}= could start the value or a comment: ` +
        "quote the value, or put a space after the #",
    );
  }
  const comment = rest.search(/\s#/);
  const value = (comment < 0 ? rest : rest.slice(0, comment)).trim();
  if (/^[“”„‘’]/.test(value) && /[“”‘’]$/.test(value)) {
    throw new Invalid(
      `the value of ${name} is in curly quotes: use straight ones, in their place or around them`,
    );
  }
  return value;
}
