// What names a call, and what tells two requests apart. The hashes are stored: do not change them.
import { BadRequestError } from "../errors/mod.ts";
import { quote } from "../internal/quote.ts";
import { hash } from "./hash.ts";

const MAX_KEY_LENGTH = 255;
/** A String of RFC 9651, as the IETF draft has it. */
const QUOTED = /^"((?:[^"\\]|\\["\\])*)"$/;
const BOUNDARY = /^multipart\/[^;]+;(?:.*;)?\s*boundary=(?:"([^"]+)"|([^;\s]+))/i;

const encoder = new TextEncoder();

/** The key in an `Idempotency-Key` header, which may be quoted or bare. */
export function parseKey(header: string): string {
  const key = header[0] === '"' ? QUOTED.exec(header)?.[1].replace(/\\(.)/g, "$1") : header;
  if (key !== undefined && key.length <= MAX_KEY_LENGTH && /^[ -~]+$/.test(key)) return key;
  throw new BadRequestError(
    `the Idempotency-Key ${quote(header)} is not valid; expected 1 to ${MAX_KEY_LENGTH} ` +
      "printable ASCII characters, such as a UUID",
  );
}

/** The id of a key's record. It is a hash, since a scope may be a secret, and of any length. */
export function recordId(scope: unknown, key: string): Promise<string> {
  // With a missing id taken as a scope, all such callers would share their results.
  if ((typeof scope !== "string" || scope === "") && !Number.isFinite(scope)) {
    const got = scope === "" ? "an empty string" : scope === null ? "null" : typeof scope;
    throw new TypeError(`idempotency scope returned ${got}; expected a string or a number`);
  }
  return hash(encoder.encode(JSON.stringify([String(scope), key])));
}

/** The hash of a request's method, path, query and body. Instances may have different hosts. */
export function fingerprintOf(request: Request, url: URL, body: Uint8Array): Promise<string> {
  const [, quoted, bare] = BOUNDARY.exec(request.headers.get("content-type") ?? "") ?? [];
  const boundary = quoted ?? bare;
  // A form that is sent again has a new boundary.
  const parts = boundary === undefined ? [body] : split(body, encoder.encode(`--${boundary}`));
  const lengths = parts.map(({ length }) => length);
  const head = encoder.encode(`${request.method} ${url.pathname}${url.search} ${lengths}\n`);
  const all = new Uint8Array(lengths.reduce((sum, length) => sum + length, head.length));
  let at = 0;
  for (const part of [head, ...parts]) {
    all.set(part, at);
    at += part.length;
  }
  return hash(all);
}

/** The bytes around each line that starts with `delimiter`. */
function split(body: Uint8Array, delimiter: Uint8Array): Uint8Array[] {
  const parts: Uint8Array[] = [];
  let from = 0;
  let line = 0;
  do {
    // A delimiter has no line break, so no byte is compared twice.
    let same = 0;
    while (same < delimiter.length && body[line + same] === delimiter[same]) same++;
    if (same === delimiter.length) {
      parts.push(body.subarray(from, line));
      from = line + same;
    }
    line = body.indexOf(0x0a, line) + 1;
  } while (line > 0);
  parts.push(body.subarray(from));
  return parts;
}
