/** An escape that is the same in either case, a class, the start of a group, or one character. */
const TOKEN = /\\[^a-zA-Z\d]|\\[bBdDsSwWfnrtv]|\[(?:\\.|[^\]\\])*\]|\(\?<[a-z_$][\w$]*>|[^]/gi;
const CLASS_TOKEN = /(\\.|[^\\])(?:-(\\.|[^\\]))?/g;
/** Codes, properties, references and letters beyond ASCII have no other case that is easy to write. */
const CANNOT_FOLD = /\\[cpPuxk\d]|[^ -~]/;

/**
 * A pattern for JSON Schema, which has no flags. If the flags cannot be written into it, there is
 * none: without them, it would refuse text that is valid.
 */
export function patternFor(source: string, flags: string): string | undefined {
  if (/[msv]/.test(flags)) return undefined;
  if (!flags.includes("i")) return source;
  if (CANNOT_FOLD.test(source)) return undefined;
  return source.replace(TOKEN, (token) => {
    if (token.startsWith("[")) return foldClass(token);
    return /^[a-z]$/i.test(token) ? `[${token}${otherCase(token)}]` : token;
  });
}

function foldClass(token: string): string {
  const [, start, content] = /^(\[\^?)(.*)\]$/.exec(token)!;
  const folded = content.replace(CLASS_TOKEN, (range, from: string, to: string = from) => {
    if (from.length > 1 || to.length > 1) return range;
    const others = [["A", "Z"], ["a", "z"]].map(([first, last]) => {
      const [low, high] = [from > first ? from : first, to < last ? to : last];
      return low > high ? "" : otherCase(low === high ? low : `${low}-${high}`);
    });
    return range + others.join("");
  });
  return `${start}${folded}]`;
}

function otherCase(text: string): string {
  return text === text.toLowerCase() ? text.toUpperCase() : text.toLowerCase();
}
