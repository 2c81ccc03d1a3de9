/** The directives of a `Cache-Control` header, by lower-case name. */
export type Directives = ReadonlyMap<string, string>;

const NONE: Directives = new Map();

/** Of a repeated directive the first counts (RFC 9111, 4.2.1). One without a value has `""`. */
export function parseDirectives(header: string | null): Directives {
  if (header === null) return NONE;
  const directives = new Map<string, string>();
  // A semicolon is no separator, but "max-age=60; private" must not be read as shareable.
  const pattern = /([^\s,;="]+)(?:=(?:"([^"]*)"|([^\s,;]*)))?/g;
  for (const [, name, quoted, bare] of header.matchAll(pattern)) {
    if (!directives.has(name.toLowerCase())) {
      directives.set(name.toLowerCase(), quoted ?? bare ?? "");
    }
  }
  return directives;
}

/** A number of seconds as milliseconds. What is there but is no number counts as 0. */
export function parseSeconds(text: string | null | undefined): number | undefined {
  if (text === undefined || text === null) return undefined;
  return /^\d+$/.test(text) ? Math.min(Number(text), 2 ** 31) * 1000 : 0;
}
