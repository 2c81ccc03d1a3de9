import { httpError } from "../../errors/http_error.ts";
import { conditionsOf, type HeaderReader, isUnchanged } from "../../internal/conditional.ts";
import { whenReady } from "../../internal/when_ready.ts";
import { host } from "../../runtime/current.ts";
import { failsPrecondition, rangeOf } from "./conditions.ts";
import { sharedResponse } from "./shared_response.ts";
import { held, type Snapshot } from "./snapshots.ts";
import { CHUNK_SIZE, streamFile } from "./streams.ts";

/** The headers of a file that do not come from the disk. */
export interface Labels {
  readonly type: string;
  readonly cacheControl: string;
  readonly encoding?: string;
  readonly disposition?: string;
  readonly vary?: string;
}

/** The router's context: its headers go onto the response, or onto that of an error. */
interface Pending {
  readonly responseHeaders: Headers;
}

const CONDITIONS = [
  "if-none-match",
  "if-modified-since",
  "range",
  "if-match",
  "if-unmodified-since",
];

/** The answer to a request for a file, with its conditions and range (RFC 9110, 13 and 14). */
export function fileResponse(
  request: Request,
  file: Snapshot,
  labels: Labels,
  ctx?: Pending,
): Response | Promise<Response> {
  const { method, headers: asked } = request;
  const { size } = file.version;
  // The conditions of other methods are about what the request changes, not about its answer.
  if ((method === "GET" || method === "HEAD") && CONDITIONS.some((name) => asked.has(name))) {
    const header: HeaderReader = (name) =>
      ctx?.responseHeaders.get(name) ??
        (name === "etag" ? tagOf(file, labels) : file.lastModified ?? null);
    if (failsPrecondition(asked, header)) throw httpError(412, "the file has changed");
    if (isUnchanged(conditionsOf(request), header)) {
      return withValidators(new Response(null, { status: 304 }), file, labels);
    }
    const range = method === "GET" ? rangeOf(asked, header, size) : undefined;
    if (range !== undefined) return partial(file, labels, range, ctx);
  }
  if (method === "HEAD") return labelled(new Response(null), file, labels, size);
  return whenReady(held(file), (file) => {
    const { size } = file.version;
    return labelled(responseOf(file, 0, size), file, labels, size);
  });
}

function partial(
  file: Snapshot,
  labels: Labels,
  [start, end]: readonly [number, number],
  ctx: Pending | undefined,
): Response {
  const { size } = file.version;
  if (start >= end) {
    const range = `bytes */${size}`;
    // An error cannot carry a header, and a client that resumes a download needs this one.
    if (!ctx) return new Response(null, { status: 416, headers: { "content-range": range } });
    ctx.responseHeaders.set("content-range", range);
    throw httpError(416, `the range is outside the file, which has ${size} bytes`);
  }
  const response = responseOf(file, start, end, { status: 206 });
  response.headers.set("content-range", `bytes ${start}-${end - 1}/${size}`);
  return labelled(response, file, labels, end - start);
}

function responseOf(file: Snapshot, start: number, end: number, init?: ResponseInit): Response {
  const { path, version, bytes, text } = file;
  const part = bytes?.subarray(start, end);
  const whole = text?.slice(start, end) ?? part;
  const borrowed = whole && host.shortcuts.borrow?.(whole, init);
  if (borrowed) return borrowed;
  if (typeof whole === "string") return new Response(whole, init);
  // `Response` copies the bytes that it is given.
  if (part !== undefined && part.length <= CHUNK_SIZE) return new Response(part, init);
  const response = part === undefined
    ? new Response(streamFile(path, version, start, end), init)
    : sharedResponse(part, init);
  host.shortcuts.noteFile?.(response, { path, version, start, end });
  return response;
}

/** On Deno, setting headers one by one takes a third of the time of passing them to `Response`. */
function labelled(response: Response, file: Snapshot, labels: Labels, length: number): Response {
  const { headers } = withValidators(response, file, labels);
  headers.set("accept-ranges", "bytes");
  headers.set("content-length", String(length));
  headers.set("content-type", labels.type);
  headers.set("x-content-type-options", "nosniff");
  if (labels.encoding !== undefined) headers.set("content-encoding", labels.encoding);
  if (labels.disposition !== undefined) headers.set("content-disposition", labels.disposition);
  return response;
}

/** Sets the headers that a 304 has too. */
function withValidators(response: Response, file: Snapshot, labels: Labels): Response {
  const { headers } = response;
  headers.set("cache-control", labels.cacheControl);
  headers.set("etag", tagOf(file, labels));
  if (file.lastModified !== undefined) headers.set("last-modified", file.lastModified);
  if (labels.vary !== undefined) headers.set("vary", labels.vary);
  return response;
}

/** Two encodings of a file may have the same size and time, but must not share a tag. */
function tagOf({ etag }: Snapshot, { encoding }: Labels): string {
  return encoding === undefined ? etag : `${etag.slice(0, -1)}-${encoding}"`;
}
