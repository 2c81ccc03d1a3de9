import { escapeSegment } from "./path.ts";

/** One part of a pattern between slashes. A literal's text is in the form that paths match in. */
export interface Segment {
  readonly kind: "literal" | "param" | "wildcard";
  readonly text: string;
}

/**
 * The names of the params in a pattern.
 *
 * @internal
 */
type ParamNames<Pattern extends string> = Pattern extends `${string}/:${infer Rest}`
  ? Rest extends `${infer Name}/${infer Tail}` ? WithoutStar<Name> | ParamNames<`/${Tail}`>
  : WithoutStar<Rest>
  : never;

type WithoutStar<Name> = Name extends `${infer Bare}*` ? Bare : Name;

/** The type of `ctx.params` for a pattern: `Params<"/users/:id">` is `{ id: string }`. */
export type Params<Pattern extends string> = [Record<never, never>] extends [Record<Pattern, 0>]
  ? Readonly<Record<string, string>>
  : { readonly [Name in ParamNames<Pattern>]: string };

/** Splits a pattern into segments, or throws a `TypeError` that says what is wrong with it. */
export function parsePattern(pattern: string): Segment[] {
  if (!pattern.startsWith("/")) throw new TypeError('a pattern must start with "/"');
  const parts = pattern.slice(1).split("/");
  const names = new Set<string>();
  return parts.map((part, index) => {
    if (part === "" && index < parts.length - 1) throw new TypeError("it has an empty segment");
    if (!part.startsWith(":")) return { kind: "literal", text: parseLiteral(part) };

    const wildcard = part.endsWith("*");
    const name = part.slice(1, wildcard ? -1 : undefined);
    if (!/^[A-Za-z_]\w*$/.test(name) || name === "__proto__") {
      throw new TypeError(
        `"${part}" is no valid param: expected a whole segment such as ":id" or ":path*", ` +
          "named with letters, digits and underscores",
      );
    }
    if (names.has(name)) throw new TypeError(`the param "${name}" appears twice`);
    names.add(name);
    return { kind: wildcard ? "wildcard" : "param", text: name };
  });
}

function parseLiteral(part: string): string {
  if (!/[*?#\\%]|^[.{]/.test(part)) return part;
  if (/^\{\w+\}$/.test(part)) {
    throw new TypeError(`"${part}" is no valid param: write ":${part.slice(1, -1)}"`);
  }
  if (part.includes("*")) {
    throw new TypeError(`"${part}" is no valid wildcard: it needs a name, as in ":path*"`);
  }
  if (/[?#\\]/.test(part)) {
    throw new TypeError(`"${part}" can never match: percent-escape "?", "#" and "\\" in a path`);
  }
  let decoded: string;
  try {
    decoded = decodeURIComponent(part);
  } catch {
    throw new TypeError(`"${part}" has a bad percent-escape: write a percent sign as "%25"`);
  }
  if (isDots(decoded)) throw new TypeError(`"${part}" can never match: dot segments are resolved`);
  return escapeSegment(decoded);
}

/** The spellings that a route answers to: its own, or those without and with a last slash. */
export function spellingsOf(segments: Segment[], trailingSlash: boolean): Segment[][] {
  if (!trailingSlash) return [segments];
  const bare = segments.at(-1)!.text === "" ? segments.slice(0, -1) : segments;
  if (bare.length === 0) return [segments];
  // A last wildcard takes the slash by itself.
  if (bare.at(-1)!.kind === "wildcard") return [bare];
  return [bare, [...bare, { kind: "literal", text: "" }]];
}

/** The path that matches `segments` with these params, or a `TypeError` if there is none. */
export function buildPath(
  segments: readonly Segment[],
  params: Readonly<Record<string, string | number>>,
): string {
  const parts = segments.flatMap(({ kind, text }, index) => {
    if (kind === "literal") return encodeURI(text).replace(/%25(?=25|2F)|[?#]/g, fixLiteral);
    const given = Object.hasOwn(params, text) ? params[text] : undefined;
    if (given === undefined || given === null) throw new TypeError(`"${text}" is missing`);
    const value = String(given);
    if (value === "" && kind === "wildcard" && index === segments.length - 1) return [];

    const pieces = kind === "wildcard" ? value.split("/") : [value];
    // A path that starts with two slashes would be read as the name of another host.
    if (value === "" || pieces.some(isDots) || (index === 0 && pieces[0] === "")) {
      throw new TypeError(`no path gives "${text}" the value ${JSON.stringify(value)}`);
    }
    return pieces.map(encodeURIComponent);
  });
  return `/${parts.join("/")}`;
}

function fixLiteral(found: string): string {
  return found === "%25" ? "%" : encodeURIComponent(found);
}

function isDots(text: string): boolean {
  return text === "." || text === "..";
}
