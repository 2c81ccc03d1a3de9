/** One part of a pattern between slashes. The router checks patterns; this only reads them. */
export interface PatternPart {
  /** The param's name, unless the part is a literal. */
  readonly name?: string;
  /** The literal, or what follows the name: nothing, `*`, `?`, or a suffix such as `.json`. */
  readonly text: string;
}

/** The parts of a pattern. */
export function partsOf(pattern: string): PatternPart[] {
  return pattern.slice(1).split("/").map((part) => {
    const [, name, text = part] = /^:(\w+)(.*)$/.exec(part) ?? [];
    return { name, text };
  });
}

/**
 * Sorts the more specific of two patterns first, from left to right: a literal, a param with a
 * suffix, a param, an optional param, a wildcard. Of two that match a path, the first one gets it.
 */
export function bySpecificity(a: readonly PatternPart[], b: readonly PatternPart[]): number {
  for (let index = 0; index < Math.max(a.length, b.length); index++) {
    const order = rankAt(a, index) - rankAt(b, index);
    if (order !== 0) return order;
  }
  return 0;
}

function rankAt(parts: readonly PatternPart[], index: number): number {
  // `/posts` goes before `/posts/:page?`, but `/:path*` goes after `/:path*/raw`.
  if (index >= parts.length) return parts.some(({ text }) => text === "*") ? 5 : -1;
  const { name, text } = parts[index];
  if (name === undefined) return 0;
  // `.tar.gz` goes before `.gz`.
  return text === "*" ? 4 : text === "?" ? 3 : 1 + 1 / (1 + text.length);
}
