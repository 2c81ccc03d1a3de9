import { httpError } from "../../errors/http_error.ts";
import {
  conditionsOf,
  type HeaderReader,
  isUnchanged,
  outgoing,
  parseDate,
  tagsIn,
} from "../../http/conditional.ts";
import { contentTypeOf } from "./content_type.ts";
import { bodyOf, open } from "./files.ts";

/** A file to send. `name` is what was asked for, and gives the type; `path` is where it really is. */
export interface Sendable {
  readonly name: string;
  readonly path: string;
  readonly cacheControl: string;
}

/** The answer to a GET or HEAD for a file, with its conditions and range (RFC 9110, 13 and 14). */
export async function sendFile(
  request: Request,
  pending: Headers,
  { name, path, cacheControl }: Sendable,
): Promise<Response> {
  const type = await contentTypeOf(name);
  const { handle, stats } = await open(path);
  try {
    const { size, mtimeMs } = stats;
    const headers = new Headers({
      "cache-control": cacheControl,
      "etag": `"${size.toString(36)}-${Math.floor(mtimeMs).toString(36)}"`,
      "last-modified": new Date(Math.min(mtimeMs, Date.now())).toUTCString(),
    });
    const header = outgoing(headers, pending);
    if (failsPrecondition(request.headers, header)) throw httpError(412, "the file has changed");
    if (isUnchanged(conditionsOf(request), header)) {
      return new Response(null, { status: 304, headers });
    }

    const range = request.method === "GET" ? rangeOf(request.headers, header, size) : undefined;
    const [start, end] = range ?? [0, size];
    if (range !== undefined) {
      if (start >= end) {
        pending.set("content-range", `bytes */${size}`);
        throw httpError(416, `the range is outside the file, which has ${size} bytes`);
      }
      headers.set("content-range", `bytes ${start}-${end - 1}/${size}`);
    }
    headers.set("accept-ranges", "bytes");
    headers.set("content-length", String(end - start));
    headers.set("content-type", type);
    headers.set("x-content-type-options", "nosniff");
    const body = request.method === "GET"
      ? await bodyOf({ path, stats }, handle, [start, end])
      : null;
    return new Response(body, { status: range ? 206 : 200, headers });
  } finally {
    await handle.close();
  }
}

function failsPrecondition(asked: Headers, header: HeaderReader): boolean {
  const match = asked.get("if-match");
  if (match !== null) return match !== "*" && !tagsIn(match).some((tag) => isSame(tag, header));
  return parseDate(header("last-modified")) > parseDate(asked.get("if-unmodified-since"));
}

/** The strong comparison: only it vouches for every byte. */
function isSame(tag: string, header: HeaderReader): boolean {
  return tag.startsWith('"') && tag === header("etag");
}

/**
 * The one range that is asked for, from its first byte to just after its last. Several ranges, or
 * a malformed one, give `undefined`: the whole file is always a right answer.
 */
function rangeOf(asked: Headers, header: HeaderReader, size: number): [number, number] | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(asked.get("range") ?? "") ?? [];
  if ((!first && !last) || size === 0) return undefined;
  const version = asked.get("if-range");
  if (version !== null && !isSame(version, header) && version !== header("last-modified")) {
    return undefined;
  }
  if (!first) return [Math.max(size - Number(last), 0), size];
  if (!last) return [Number(first), size];
  if (Number(last) < Number(first)) return undefined;
  return [Number(first), Math.min(Number(last) + 1, size)];
}
