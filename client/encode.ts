// The other half of these rules is in http/fields/.
import { isSchema } from "../contract/endpoint.ts";
import { bySpecificity, type PatternPart } from "../contract/pattern.ts";
import type { Endpoint } from "../contract/types.ts";
import { ValidationError } from "../errors/built_in.ts";
import { checkOptionNames } from "../internal/check_option.ts";

type Fields = Readonly<Record<string, unknown>>;

/** The first argument of a call. */
export interface CallInput {
  readonly params?: Fields;
  readonly query?: Fields;
  readonly headers?: Fields;
  readonly body?: unknown;
}

/** An endpoint, as a client keeps it. */
export interface Target {
  readonly name: string;
  readonly endpoint: Endpoint;
  readonly parts: readonly PatternPart[];
}

/** A call's input, ready to be sent any number of times. */
export interface Encoded {
  /** The path below the base URL, and the query. */
  readonly path: string;
  /** A value of `undefined` removes the header that the caller has set. */
  readonly headers: readonly [string, string | undefined][];
  readonly body: RequestInit["body"];
}

const LONE_SURROGATE = /\p{Surrogate}/u;

/** Encodes a call. It throws a `ValidationError` for a value that would not arrive as it is. */
export function encodeCall(target: Target, input: CallInput, rivals: readonly Target[]): Encoded {
  checkOptionNames(target.name, input, ["params", "query", "headers", "body"]);
  const { endpoint } = target;
  const query = String(new URLSearchParams(textPairs("query.", input.query)));
  const path = encodePath(target.parts, input.params ?? {}, rivals) + (query && `?${query}`);
  const headers: [string, string | undefined][] = textPairs("headers.", input.headers);
  for (const [name, value] of headers) {
    if (/[^\t -~\x80-\xff]/.test(value!)) {
      refuse(`headers.${name}`, "must be one line of Latin-1 text");
    }
  }

  if (endpoint.events) headers.push(["accept", "text/event-stream"]);
  let body = endpoint.form ? encodeForm(input.body as Fields) : input.body as Encoded["body"];
  // Only `fetch` knows a form's boundary.
  if (endpoint.form || body instanceof FormData) headers.push(["content-type", undefined]);
  if (isSchema(endpoint.body) && (body = toJson(body))) {
    headers.push(["content-type", "application/json"]);
  }
  return { path, headers, body };
}

/** The endpoints that get a path first, if it matches both them and `target`. */
export function rivalsOf({ endpoint, parts }: Target, all: readonly Target[]): Target[] {
  if (parts.every(({ name }) => name === undefined)) return [];
  return all.filter((other) =>
    other.endpoint.method === endpoint.method && bySpecificity(other.parts, parts) < 0
  );
}

function encodePath(
  parts: readonly PatternPart[],
  params: Fields,
  rivals: readonly Target[],
): string {
  const segments = parts.flatMap(({ name, text }, index) => {
    if (name === undefined) return text;
    const field = `params.${name}`;
    const given = Object.hasOwn(params, name) ? params[name] : undefined;
    if (given === undefined || given === null) {
      return text === "?" ? [] : refuse(field, "is missing");
    }
    const value = textOf(field, given);
    if (value === "" && text === "*" && index === parts.length - 1) return [];

    const suffix = text === "*" || text === "?" ? "" : text;
    const pieces = (text === "*" ? value.split("/") : [value])
      .map((piece) => encodeURIComponent(piece) + suffix);
    // URLs resolve "." and "..", however they are escaped, so the call would reach another route.
    if (value === "" || pieces.some((piece) => piece === "." || piece === "..")) {
      refuse(field, `cannot be ${JSON.stringify(value)} in a path`);
    }
    return pieces;
  });
  const rival = rivals.find((other) => matches(other.parts, segments));
  if (rival) refuse("params", `would make the path of another endpoint, ${rival.name}`);
  return `/${segments.join("/")}`;
}

function matches(parts: readonly PatternPart[], segments: readonly string[]): boolean {
  return parts.length === segments.length && parts.every(({ name, text }, index) => {
    const segment = decodeURIComponent(segments[index]);
    const fixed = decodeURIComponent(text === "*" || text === "?" ? "" : text);
    return name === undefined ? segment === fixed : segment !== fixed && segment.endsWith(fixed);
  });
}

/** Multipart only where there is a file, since it changes the line breaks of text to CRLF. */
function encodeForm(fields: Fields | undefined): FormData | URLSearchParams {
  const pairs = pairsOf(fields);
  if (!pairs.some(([, value]) => value instanceof Blob)) {
    return new URLSearchParams(textPairs("", fields));
  }
  const form = new FormData();
  for (const [name, value] of pairs) {
    form.append(name, value instanceof Blob ? value : textOf(name, value));
  }
  return form;
}

function textPairs(prefix: string, fields: Fields | undefined): [string, string][] {
  return pairsOf(fields).map(([name, value]) => [name, textOf(prefix + name, value)]);
}

/** A list repeats its name. `null` and `undefined` are left out. */
function pairsOf(fields: Fields = {}): [string, unknown][] {
  if (Symbol.iterator in fields) {
    throw new TypeError("a query, a form and headers are given as a plain object of fields");
  }
  return Object.entries(fields).flatMap(([name, values]) =>
    [values].flat().filter((value) => value !== undefined && value !== null)
      .map((value): [string, unknown] => [name, value])
  );
}

function textOf(field: string, value: unknown): string {
  if (value instanceof Date) return value.toJSON() ?? refuse(field, "is not a valid date");
  const text = typeof value === "object" ? toJson(value) : String(value);
  return LONE_SURROGATE.test(text) ? refuse(field, "holds half of a surrogate pair") : text;
}

function toJson(value: unknown): string {
  return JSON.stringify(value, (_, each) => typeof each === "bigint" ? `${each}` : each);
}

function refuse(field: string, message: string): never {
  throw new ValidationError(`${field} ${message}`, { issues: [{ field, message }] });
}
