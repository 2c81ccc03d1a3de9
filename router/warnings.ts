import type { Segment } from "./pattern.ts";
import type { Entry, RouteTree } from "./tree.ts";

/**
 * The route in `tree` that would hide a new one: it takes the new one's most general paths, short
 * and long. `longest` is the number of segments in the longest pattern so far.
 */
export function findShadowingRoute<T extends Entry>(
  tree: RouteTree<T>,
  method: string,
  spellings: readonly Segment[][],
  longest: number,
): T | undefined {
  if (!tree.find(method, generalPath(spellings[0], 0, "/%"))) return undefined;
  const [first, ...others] = spellings.flatMap((segments) =>
    [0, longest + 1].flatMap((stretch) =>
      ["/%", "/"].map((filler) => tree.findAll(generalPath(segments, stretch, filler)))
    )
  );
  return first.find((route) =>
    (route.method === method || route.method === "*") &&
    others.every((matches) => matches.some(({ index }) => index === route.index))
  );
}

/**
 * A path for `segments`, with `stretch` more fillers in each wildcard than it needs. A lone "%"
 * stands for any text, since no literal can match it.
 */
function generalPath(segments: readonly Segment[], stretch: number, filler: string): string {
  return segments.map(({ kind, text, suffix = "" }, index) => {
    if (kind === "literal") return `/${text}`;
    if (kind === "param") return `/%${suffix}`;
    return filler.repeat(index === segments.length - 1 ? stretch : stretch + 1);
  }).join("") || "/";
}

// `/@:name`, `/v:version`, `/{id:[0-9]+}`, `/[id]` and `/<id>`. A colon after a word, as in
// `/users:search`, is a common way to name an action, and is left alone.
const FOREIGN_PARAM = /(?:\W|^v):[A-Za-z_]|\{.+\}|\[.+\]|<.+>/;

/** The segments of a pattern that are literal text here, and params in some other router. */
export function lookAlikesIn(pattern: string): string[] {
  if (!/[^/]:|[{[<]/.test(pattern)) return [];
  return pattern.split("/").filter((part) => !part.startsWith(":") && FOREIGN_PARAM.test(part));
}

/** Says that a segment is matched as it stands, and how to keep that without the warning. */
export function lookAlikeWarning(route: string, part: string): string {
  return `route ${route}: "${part}" looks like a param, but matches only that exact text. ` +
    'A param starts its segment, as in "/:id". ' +
    `If you mean the text, write "${encodeURIComponent(part.toWellFormed())}"`;
}
