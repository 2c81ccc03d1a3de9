import {
  InputBodyError,
  PayloadTooLargeError,
  UnsupportedMediaTypeError,
} from "../../errors/built_in.ts";
import { leadOf } from "../../errors/links.ts";
import { quote } from "../../internal/quote.ts";
import { type Bytes, collect } from "../body.ts";

/** A runtime inflates all of a chunk at once, to as much as a thousand times its size. */
const MAX_SLICE = 2 * 1024;

/** A whole compressed body as its content, which may be at most `limit` bytes. */
export function decompress(request: Request, bytes: Bytes, limit: number): Promise<Bytes> {
  const content = decompressed(request, new Blob([bytes]).stream(), limit);
  return collect(content.getReader(), limit, tooLargeDecoded);
}

/** The content of a compressed `body`, which fails past `limit` bytes. */
export function decompressed(
  request: Request,
  body: ReadableStream<Bytes>,
  limit: number,
): ReadableStream<Bytes> {
  const coding = codingOf(request);
  const source = body.getReader();
  let output: ReadableStreamDefaultReader<Bytes> | undefined;
  let size = 0;
  return new ReadableStream({
    async pull(controller): Promise<void> {
      try {
        output ??= await inflate(source, coding);
        const { done, value } = await output.read();
        if (done) return controller.close();
        size += value.length;
        if (size > limit) throw tooLargeDecoded(limit);
        controller.enqueue(value);
      } catch (cause) {
        stop(cause);
        if (leadOf(cause) !== undefined) throw cause;
        throw new InputBodyError(
          `the request body is not valid ${coding}, which its Content-Encoding names`,
          { cause },
        );
      }
    },
    cancel: stop,
  }, { highWaterMark: 0 });

  function stop(reason: unknown): void {
    output?.cancel(reason).catch(() => {});
    source.cancel(reason).catch(() => {});
  }
}

/** Only these two can be decoded on every runtime. */
function codingOf(request: Request): "gzip" | "deflate" {
  const header = request.headers.get("content-encoding") ?? "";
  const named = header.toLowerCase().split(/[\s,]+/).filter((each) => each && each !== "identity");
  const coding = named.join().replace(/^x-/, "");
  if (coding === "gzip" || coding === "deflate") return coding;
  throw new UnsupportedMediaTypeError(
    `the Content-Encoding is ${quote(header)}; expected gzip, deflate or none`,
  );
}

async function inflate(
  source: ReadableStreamDefaultReader<Bytes>,
  coding: "gzip" | "deflate",
): Promise<ReadableStreamDefaultReader<Bytes>> {
  let chunk = await nextChunk(source);
  // "deflate" means zlib's format, whose first byte names method 8. .NET and PHP send it bare.
  const isBare = coding === "deflate" && chunk !== undefined && (chunk[0] & 0x0f) !== 8;
  const { readable, writable } = new DecompressionStream(isBare ? "deflate-raw" : coding);
  const writer = writable.getWriter();
  // Not `pipeThrough`: Node's stream would take in thousands of chunks before it pushed back.
  const feed = async (): Promise<void> => {
    for (; chunk !== undefined; chunk = await nextChunk(source)) {
      for (let at = 0; at < chunk.length; at += MAX_SLICE) {
        await writer.write(chunk.subarray(at, at + MAX_SLICE));
      }
    }
    await writer.close();
  };
  feed().catch((reason) => writer.abort(reason)).catch(() => {});
  return readable.getReader() as ReadableStreamDefaultReader<Bytes>;
}

async function nextChunk(source: ReadableStreamDefaultReader<Bytes>): Promise<Bytes | undefined> {
  while (true) {
    const { value } = await source.read();
    if (value?.length !== 0) return value;
  }
}

function tooLargeDecoded(limit: number): PayloadTooLargeError {
  return new PayloadTooLargeError(
    `the request body is larger than ${limit} bytes once it is decompressed`,
    { context: { limit } },
  );
}
