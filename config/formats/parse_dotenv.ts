import { Invalid } from "../problem.ts";
import { isWindowsPath, mayBePath } from "./backslashes.ts";
import { type Decoded, NOT_UTF8 } from "./decode.ts";
import { lineFinder, type Scalar } from "./tree.ts";

const ESCAPES: Readonly<Record<string, string>> = {
  n: "\n",
  r: "\r",
  t: "\t",
  '"': '"',
  "\\": "\\",
  $: "$",
};
// Every name that Compose or dotenv takes, and what they allow after it.
const START = /^\s*(?:export\s+)?([\p{L}\p{N}_.-][\p{L}\p{N}_.[\]-]*)\s*(?:([=:])|#.*$|$)/u;
const NO_EQUALS = 'the line has no "=": expected NAME=value, or a comment that starts with #';
const NO_NAME = 'what stands before "=" is not a name: expected letters, digits and _';

/** One line of a `.env` file, or several that a quoted value spans. */
export interface Statement {
  /** Missing where the line is no variable to any tool. */
  name?: string;
  /** Missing where the line has a fault, or is a bare name. */
  value?: Scalar;
  /** Why we take no value from the line. Other tools may. */
  fault?: string;
  /** The line is just a name, which tells Compose to pass on the environment's value. */
  bare?: boolean;
  /** The line, if it has no name. It may hold a secret. */
  text?: string;
  line?: number;
}

/** Reads a `.env` file whose lines end in `\n`. `${NAME}` is left for later. */
export function parseDotenv({ text, damaged }: Decoded): Statement[] {
  const lineOf = lineFinder(text);
  const statements: Statement[] = [];
  for (let start = 0, end; start < text.length; start = end + 1) {
    end = endOfLine(text, start);
    const content = text.slice(start, end);
    if (/^\s*(#|$)/.test(content)) continue;
    const line = lineOf(start);
    // An invalid byte beside a name is likely a no-break space, and the name is still of use.
    const [head = "", name, separator] =
      START.exec(damaged ? content.replaceAll("\ufffd", " ") : content) ?? [];
    const statement: Statement = { name, line };
    if (name === undefined) {
      Object.assign(statement, {
        fault: content.includes("=") ? NO_NAME : NO_EQUALS,
        text: content,
      });
    } else if (separator === undefined) Object.assign(statement, { fault: NO_EQUALS, bare: true });
    else {
      const rest = content.slice(head.length);
      const opening = end - rest.trimStart().length;
      const quoted = /["'`]/.test(text[opening] ?? "");
      try {
        if (separator === ":") throw new Invalid(`${NO_EQUALS}, and not NAME: value`);
        if (quoted) {
          const closing = closingQuote(text, opening, name, lineOf);
          end = endOfLine(text, closing);
          statement.value = inQuotes(text[opening], text.slice(opening + 1, closing), name, line);
        } else statement.value = { kind: "scalar", text: unquoted(rest, name), line };
      } catch (error) {
        if (!(error instanceof Invalid)) throw error;
        statement.fault = error.message;
        if (quoted) end = Math.max(end, endForOtherTools(text, opening));
      }
    }
    const read = statement.value
      ? content.slice(0, head.length) + statement.value.text
      : text.slice(start, end);
    if (damaged && read.includes("\ufffd")) {
      statement.value = undefined;
      statement.fault = `${name === undefined ? "the line" : JSON.stringify(name)} ${NOT_UTF8}`;
    }
    statements.push(statement);
  }
  return statements;
}

function endOfLine(text: string, from: number): number {
  const end = text.indexOf("\n", from);
  return end < 0 ? text.length : end;
}

function nextQuote(text: string, opening: number, escapable: boolean): number {
  let at = opening + 1;
  while (at < text.length && text[at] !== text[opening]) {
    at += escapable && text[at] === "\\" ? 2 : 1;
  }
  return at;
}

/** Where Compose and dotenv end a quoted value, so that its further lines are not read as ours. */
function endForOtherTools(text: string, opening: number): number {
  const at = nextQuote(text, opening, true);
  const end = endOfLine(text, at);
  return at < text.length && /^\s*(#|$)/.test(text.slice(at + 1, end)) ? end : opening;
}

function closingQuote(
  text: string,
  opening: number,
  name: string,
  lineOf: (offset: number) => number,
): number {
  const mark = text[opening];
  const at = nextQuote(text, opening, mark === '"');
  if (at < text.length && /^(\s+#|\s*$)/.test(text.slice(at + 1, endOfLine(text, at)))) return at;
  const firstLine = text.slice(opening, endOfLine(text, opening));
  if (mark === '"' && at > opening + firstLine.length && /\\"(\s+#|\s*$)/.test(firstLine)) {
    throw ambiguousBackslashes(name);
  }
  if (mark !== '"' && text[at] === mark && text[at - 1] === "\\") {
    throw new Invalid(
      `a backslash does not escape ${mark} in the value of ${name}: use double quotes around it`,
    );
  }
  const unclosed = `unclosed quote: the value of ${name} opens with ${mark}`;
  if (at >= text.length) throw new Invalid(`${unclosed} and never closes`);
  throw new Invalid(
    lineOf(at) === lineOf(opening)
      ? `the value of ${name} goes on after its closing ${mark}: put all of it in one pair of quotes`
      : `${unclosed}, and the next ${mark}, on line ${lineOf(at)}, does not end a value`,
  );
}

function ambiguousBackslashes(name: string): Invalid {
  return new Invalid(
    `the backslashes in the value of ${name} could be escapes or plain text: ` +
      "use single quotes to keep them, or write each plain one as \\\\",
  );
}

function inQuotes(mark: string, written: string, name: string, line: number): Scalar {
  if (mark !== '"') return { kind: "scalar", text: written, literal: mark === "'", line };
  const escaped = Array.from(written.matchAll(/\\([^])/g), (match) => match[1]);
  // "C:\new" and "\\host\share" are paths to their writer, and escapes to every parser.
  const meantLiterally = isWindowsPath(written) ||
    escaped.some((character) => !(character in ESCAPES));
  if (meantLiterally && escaped.some((character) => character in ESCAPES)) {
    throw ambiguousBackslashes(name);
  }
  const text = written.replace(
    /\\(\$\{|[^])/g,
    (whole, what: string) => what === "${" ? "$${" : ESCAPES[what] ?? whole,
  );
  const plainDollar = escaped.includes("$");
  return { kind: "scalar", text, line, plainDollar, mayBePath: mayBePath(written) };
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
