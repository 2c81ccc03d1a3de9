import { escapeSegment } from "../internal/url_path.ts";

/** One part of a pattern between slashes. A literal's text is in the form that paths match in. */
export interface Segment {
  readonly kind: "literal" | "param" | "wildcard";
  readonly text: string;
  /** The literal text that ends a param's segment, such as ".json". */
  readonly suffix?: string;
  /** Whether a last param may be left out, with the slash before it. */
  readonly optional?: boolean;
}

/**
 * The names of the params in a pattern. That of an optional one keeps its question mark.
 *
 * @internal
 */
type ParamNames<Pattern extends string> = Pattern extends `${string}/:${infer Rest}`
  ? Rest extends `${infer Part}/${infer Tail}` ? NameIn<Part> | ParamNames<`/${Tail}`>
  : NameIn<Rest>
  : never;

type NameIn<Part> = Part extends `${infer Name}${"*" | "." | ":"}${string}` ? NameIn<Name> : Part;

/** @internal */
type EndsInOptional<Pattern> = Pattern extends `${string}?` ? true : false;

/**
 * The params for these names, of which one is optional.
 *
 * @internal
 */
type WithOptional<Names extends string> =
  & { readonly [Name in Exclude<Names, `${string}?`>]: string }
  & { readonly [Name in Names extends `${infer Bare}?` ? Bare : never]?: string };

/**
 * The type of `ctx.params` for a pattern: `Params<"/users/:id/posts/:page?">` has `id: string` and
 * `page?: string`.
 */
export type Params<Pattern extends string> = [Record<never, never>] extends [Record<Pattern, 0>]
  ? Readonly<Record<string, string>>
  : true extends EndsInOptional<Pattern> ? WithOptional<ParamNames<Pattern>>
  : { readonly [Name in ParamNames<Pattern>]: string };

// A suffix starts with a dot or a colon, so that `:user-id` is refused and not read as `user`.
const PARAM = /^:([A-Za-z_]\w*)(?:([*?])|([.:][\w.-]+))?$/;

/** Splits a pattern into segments, or throws a `TypeError` that says what is wrong with it. */
export function parsePattern(pattern: string): Segment[] {
  if (!pattern.startsWith("/")) throw new TypeError('a pattern must start with "/"');
  const parts = pattern.slice(1).split("/");
  const names = new Set<string>();
  return parts.map((part, index) => {
    const isLast = index === parts.length - 1;
    if (part === "" && !isLast) throw new TypeError("it has an empty segment");
    if (!part.startsWith(":")) return { kind: "literal", text: parseLiteral(part) };

    const param = parseParam(part);
    if (names.has(param.text)) throw new TypeError(`the param "${param.text}" appears twice`);
    names.add(param.text);
    if (param.optional && !isLast) {
      throw new TypeError(`"${part}" is optional, so it must be the last segment`);
    }
    if (param.optional && parts[index - 1]?.endsWith("*")) {
      throw new TypeError(`"${part}" cannot follow a wildcard, which could take its value too`);
    }
    return param;
  });
}

function parseParam(part: string): Segment {
  const [, text, mark, suffix] = PARAM.exec(part) ?? [];
  if (text === undefined || text === "__proto__") {
    throw new TypeError(
      `"${part}" is no valid param: expected one for the segment, such as ":id", ":page?", ` +
        '":path*", ":id.json" or ":id:archive", named with letters, digits and underscores',
    );
  }
  if (mark === "*") return { kind: "wildcard", text };
  return { kind: "param", text, suffix, optional: mark === "?" };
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

/** The spellings that a route answers to: with and without an optional param, or a last slash. */
export function spellingsOf(segments: Segment[], trailingSlash: boolean): Segment[][] {
  const forms = formsOf(segments);
  return trailingSlash ? forms.flatMap(slashSpellings) : forms;
}

/** A pattern's segments, and before them those without its optional param, if it has one. */
export function formsOf(segments: readonly Segment[]): Segment[][] {
  if (!segments.at(-1)!.optional) return [[...segments]];
  const short = segments.length > 1 ? segments.slice(0, -1) : parsePattern("/");
  return [short, [...segments]];
}

function slashSpellings(segments: Segment[]): Segment[][] {
  const bare = segments.at(-1)!.text === "" ? segments.slice(0, -1) : segments;
  if (bare.length === 0) return [segments];
  // A last wildcard takes the slash by itself.
  if (bare.at(-1)!.kind === "wildcard") return [bare];
  return [bare, [...bare, { kind: "literal", text: "" }]];
}

/** The path that matches `segments` with these params, or a `TypeError` if there is none. */
export function buildPath(
  segments: readonly Segment[],
  params: Readonly<Record<string, string | number | undefined>>,
): string {
  const parts = segments.flatMap(({ kind, text, suffix = "", optional }, index) => {
    if (kind === "literal") return encodeURI(text).replace(/%25(?=25|2F)|[?#]/g, fixLiteral);
    const given = Object.hasOwn(params, text) ? params[text] : undefined;
    if (given === undefined || given === null) {
      if (optional) return [];
      throw new TypeError(`"${text}" is missing`);
    }
    const value = String(given);
    if (value === "" && kind === "wildcard" && index === segments.length - 1) return [];

    const pieces = kind === "wildcard" ? value.split("/") : [value];
    const hasDots = suffix === "" && pieces.some(isDots);
    // A path that starts with two slashes would be read as the name of another host.
    if (value === "" || hasDots || (index === 0 && pieces[0] === "")) {
      throw new TypeError(`no path gives "${text}" the value ${JSON.stringify(value)}`);
    }
    return pieces.map((piece) => encodeURIComponent(piece) + suffix);
  });
  return `/${parts.join("/")}`;
}

function fixLiteral(found: string): string {
  return found === "%25" ? "%" : encodeURIComponent(found);
}

function isDots(text: string): boolean {
  return text === "." || text === "..";
}
