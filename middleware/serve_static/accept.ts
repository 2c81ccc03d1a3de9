/** A compressed copy of a file: its `Content-Encoding`, and what is added to the file's name. */
export interface Encoding {
  readonly name: string;
  readonly suffix: string;
}

/** The smaller comes first. */
const ENCODINGS: readonly Encoding[] = [
  { name: "br", suffix: ".br" },
  { name: "gzip", suffix: ".gz" },
];

/** The encodings that the client takes, best first (RFC 9110, 12.5.3). */
export function acceptedEncodings(request: Request): readonly Encoding[] {
  const weights = weightsIn(request.headers.get("accept-encoding"));
  const weightOf = ({ name }: Encoding): number => weights.get(name) ?? weights.get("*") ?? 0;
  const plain = weights.get("identity") ?? 0;
  return ENCODINGS.filter((encoding) => weightOf(encoding) > 0 && weightOf(encoding) >= plain)
    .sort((a, b) => weightOf(b) - weightOf(a));
}

/**
 * Whether a request for a missing file may be a visit to a page of the app. A browser names HTML.
 * A client that names other types wants those, even if it adds a wildcard, as Axios and `<img>` do.
 * Where it names none, only a dot can tell a script from a page.
 */
export function wantsPage(request: Request, hasDot: boolean): boolean {
  const weights = weightsIn(request.headers.get("accept"));
  const html = weights.get("text/html");
  if (html !== undefined) return html > 0;
  return !hasDot &&
    [...weights].every(([type, weight]) => weight > 0 === (type === "*/*" || type === "text/*"));
}

/** The members of an `Accept` or `Accept-Encoding`, in lower case, each with its `q`. */
function weightsIn(header: string | null): Map<string, number> {
  const weights = new Map<string, number>();
  for (const member of header?.toLowerCase().split(",") ?? []) {
    const end = member.indexOf(";");
    const name = (end === -1 ? member : member.slice(0, end)).trim();
    const weight = end === -1 ? undefined : /;\s*q=([\d.]+)/.exec(member)?.[1];
    if (name !== "") weights.set(name, Number(weight ?? 1) || 0);
  }
  return weights;
}
