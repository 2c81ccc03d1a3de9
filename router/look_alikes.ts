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
