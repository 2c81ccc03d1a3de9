import { InputBodyError, PayloadTooLargeError } from "../errors/built_in.ts";
import { checkNumber, refuseOption } from "../internal/check_option.ts";
import { leadOf } from "../errors/links.ts";
import { host } from "../runtime/current.ts";
import { channelOf } from "../runtime/request_scope.ts";
import {
  declaredLength,
  enforcedLengthOf,
  isLengthEnforced,
  routeBodyLimitOf,
} from "../runtime/framing.ts";

/** The settings of the functions that read a body, such as {@link readForm}. */
export interface ReadOptions {
  /** The largest body that is accepted, in bytes. Default: the route's `limits.body`, or 1 MiB. */
  limit?: number;
}

/** The bytes of a body, in memory that a `File` or a `Request` can take. */
export type Bytes = Uint8Array<ArrayBuffer>;

const DEFAULT_LIMIT = 1024 * 1024;

/** The largest buffer that is made on a client's word. Failing to make one would end the process. */
const MAX_CLAIMED = 64 * 1024 * 1024;

// A property, because an entry in a WeakMap for every request slows the garbage collector.
const READ = Symbol("body");
type ReadRequest = Request & { [READ]?: Promise<Bytes> };

/** The limit that `options` asks for, or else the route's, or else the default. */
export function limitOf(request: Request, options: ReadOptions | undefined): number {
  // A bare number would leave a larger limit in force.
  if (options && typeof options !== "object") refuseOption("options", options, "{ limit }");
  if (options?.limit === undefined) return routeBodyLimitOf(request) ?? DEFAULT_LIMIT;
  checkNumber("limit", options.limit, { min: 0, whole: true });
  return options.limit;
}

/** The whole body. It is read once and kept, and each caller's limit holds for that caller. */
export function readBody(request: ReadRequest, limit: number): Promise<Bytes> {
  const earlier = request[READ];
  if (earlier !== undefined) {
    return earlier.then((bytes) => bytes.length > limit ? Promise.reject(tooLarge(limit)) : bytes);
  }
  const arrived = host.shortcuts.takeArrivedBody(request, limit);
  if (arrived !== undefined) return request[READ] = Promise.resolve(arrived);
  const length = checkReadable(request, limit);
  if (length === undefined || length > MAX_CLAIMED || !isLengthEnforced(request)) {
    // A copy of a request, as a mount gets, has the length of its original.
    const whole = enforcedLengthOf(request) ?? 0;
    return request[READ] = collect(request.body?.getReader(), limit, tooLarge).then(
      (bytes) => bytes.length < whole ? explainFailedRead(undefined) : bytes,
      explainFailedRead,
    );
  }
  // Without a stream in between, a small body is read in half the time.
  return request[READ] = channelOf(request)?.readBody?.() ?? request.bytes().then(
    // Over HTTP/2, a runtime may end the body of a client that has given up as if it were whole.
    (bytes) => bytes.length < length ? explainFailedRead(undefined) : bytes as Bytes,
    explainFailedRead,
  );
}

/** Throws if the body is used up or claims to be over `limit`. It gives the length claimed. */
export function checkReadable(request: Request, limit: number): number | undefined {
  if (request.bodyUsed) {
    throw new TypeError(
      "the request body has been read already, as by request.text() or readParts: " +
        "only readBytes, readJson and readForm leave it for the next reader",
    );
  }
  const length = declaredLength(request);
  if (length !== undefined && length > limit) throw tooLarge(limit);
  return length;
}

/** The body, if {@link readBody} has taken it. */
export function keptBody(request: ReadRequest): Promise<Bytes> | undefined {
  return request[READ];
}

/** Lets the readers of `copy` have the body that was read from its original. */
export function keepBody(copy: ReadRequest, bytes: Promise<Bytes>): void {
  copy[READ] = bytes;
}

/** The 413 for a body that is over `limit`. */
export function tooLarge(limit: number): PayloadTooLargeError {
  return new PayloadTooLargeError(`the request body is larger than ${limit} bytes`, {
    context: { limit },
  });
}

/** Throws what a failed read means. A timeout or a limit has a status already; the rest is a 400. */
export function explainFailedRead(cause: unknown): never {
  if (leadOf(cause) !== undefined) throw cause;
  throw new InputBodyError("the request body was cut short", { cause });
}

/** All that `reader` gives. Past `limit` it is cancelled, and `refuse` makes the error. */
export async function collect(
  reader: ReadableStreamDefaultReader<Uint8Array> | undefined,
  limit: number,
  refuse: (limit: number) => Error,
): Promise<Bytes> {
  // One growing buffer: a list of one-byte chunks would take a hundred times the limit.
  let buffer = new Uint8Array(0);
  let size = 0;
  while (reader !== undefined) {
    const { done, value } = await reader.read();
    if (done) break;
    const needed = size + value.byteLength;
    if (needed > limit) {
      const error = refuse(limit);
      reader.cancel(error).catch(() => {});
      throw error;
    }
    if (needed > buffer.length) {
      const larger = new Uint8Array(Math.min(limit, Math.max(needed, 2 * size)));
      larger.set(buffer);
      buffer = larger;
    }
    buffer.set(value, size);
    size = needed;
  }
  return size === buffer.length ? buffer : buffer.subarray(0, size);
}
