// Advice for the mistakes that people make in YAML, which its parser names by their effect.
import { Invalid } from "../problem.ts";
import { BACKSLASH_ADVICE } from "./backslashes.ts";

/** The way out of most mistakes. */
export const QUOTE_IT = "if it is part of the value, put the value in quotes";
/** For a space that is none to YAML. */
export const NO_BREAK =
  "the line has a no-break space, as text from a web page may: use plain spaces";
/** For `key:value`. */
export const NO_SPACE = 'expected a space after the ":"';

/** Matches a line whose value, after its key or its "-", starts as `pattern` does. */
function value(pattern: RegExp): RegExp {
  return new RegExp(`^ *(?:- +)*(?:- +|[\\w.-]+: +)(?:${pattern.source})`);
}

const SLIPS: readonly (readonly [RegExp, string])[] = [
  [/^ *\t\s*[^\s#]/, "the line is indented with a tab, expected spaces"],
  [/^ *([\w-]+:?)?\u00a0/, NO_BREAK],
  [/^ *[\w-]+:[^\s/]/, NO_SPACE],
  [/^ *[\w-]+ *=/, 'expected "key: value", not "key=value"'],
  [
    value(/@[\w.-]+@|%[\w.-]+%|\{\{/),
    "the value looks like a placeholder that a build has not filled in: " +
    "fill it in, or put the value in quotes",
  ],
  [/^[^"'#$[{]*[[{][^"']*\$\{/, "between brackets or braces, a value with ${NAME} needs quotes"],
  [value(/"[^"]*\\"\s*(?:#.*)?$/), BACKSLASH_ADVICE],
  [value(/[@`%,\]}]/), "a value cannot start with @ ` % , ] or }: put the value in quotes"],
  [value(/[|>][+-]?\d?[^\s\d+-]|[|>] +[^\s#]/), `"|" and ">" start a block of text: ${QUOTE_IT}`],
  [value(/\[[^\]"']*\][^\s,\]]/), `"[" starts a list: ${QUOTE_IT}`],
  [
    value(/(?:"[^"\\]*"|'[^']*'(?!')) *[^\s#:,\]}]/),
    "the value goes on after its closing quote: put all of it in one pair of quotes, " +
    "and write a ' between single quotes as ''",
  ],
  [/^ *[\w.-]+: +[-?](?: |$)/, `"-" and "?" cannot follow a key on its line: ${QUOTE_IT}`],
  [/^ *(?:- +)?[\w.-]+: +[^\s"'[{#&!][^#]*:(?: |$)/, `a second ":" starts a key: ${QUOTE_IT}`],
];

/** Words a fault anew: the parser's message quotes the lines around it, secrets included. */
export function syntaxError(text: string, reason: string, line = 0): Invalid {
  if (/escape|hexadecimal/.test(reason)) return new Invalid(BACKSLASH_ADVICE, line || undefined);
  const lines = text.split("\n");
  // A line that is no `key: value` is only noticed on the next one.
  for (const at of [line, line - 1]) {
    const slip = SLIPS.find(([pattern]) => pattern.test(lines[at - 1]?.slice(0, 1000) ?? ""));
    if (slip) return new Invalid(`not valid YAML: ${slip[1]}`, at);
  }
  const cause = /\btag\b/.test(reason) ? `"!" starts a tag: ${QUOTE_IT}` : reason;
  return new Invalid(`not valid YAML: ${cause}`, line || undefined);
}

/** Throws for an unquoted value that is valid YAML, but hardly what its writer meant. */
export function refusePlainSlips(written: string, line: number): void {
  if (/^[“”„‘’]/.test(written) && /[“”‘’]$/.test(written)) {
    throw new Invalid("curly quotes: use straight ones, in their place or around them", line);
  }
  const joined = written.split("\n")
    .findIndex((text, index) => index > 0 && /^\s*(-(?!-)|[A-Za-z_][\w-]*:[^\s/])/.test(text));
  if (joined < 0) return;
  throw new Invalid(
    "the line looks like an item or a key, but continues the value above: check its indent and " +
      `the space after "-" or ":", or ${QUOTE_IT}`,
    line + joined,
  );
}
