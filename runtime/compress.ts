// Loaded on first use. `CompressionStream` holds small chunks back, and has no Brotli everywhere.
import { withBody } from "../internal/responses.ts";
import type { Coding } from "./content_coding.ts";
import { peekBody, restOf } from "./peek_body.ts";

const { getBuiltinModule } = globalThis.process;
const { Readable } = getBuiltinModule("node:stream");
const { promisify } = getBuiltinModule("node:util");
const { brotliCompress, constants, createBrotliCompress, createGzip, gzip } = getBuiltinModule(
  "node:zlib",
);

/** A smaller body would only grow. */
const MIN_BYTES = 64;

/** The defaults are for files that are compressed once, and take many times as long. */
const OPTIONS = { br: { params: { [constants.BROTLI_PARAM_QUALITY]: 4 } }, gzip: { level: 4 } };

/** `response` in `coding`. Each chunk of a stream still leaves as soon as it is made. */
export async function compress(response: Response, coding: Coding): Promise<Response> {
  if (response.body === null) return response;
  if (response.bodyUsed) throw new TypeError("the body of the response has been read already");
  const reader = response.body.getReader();
  const peeked = await peekBody(reader);
  const { first = new Uint8Array(), next } = peeked;
  if (next === undefined && first.length < MIN_BYTES) return withBody(response, first as BodyInit);

  const body = next === undefined
    ? await (coding === "br"
      ? promisify(brotliCompress)(first, OPTIONS.br)
      : promisify(gzip)(first, OPTIONS.gzip))
    : compressStream(restOf(peeked, reader), coding);
  const copy = withBody(response, body as BodyInit);
  const { headers } = copy;
  headers.set("content-encoding", coding);
  headers.delete("content-length");
  // A strong tag promises the very same bytes.
  if (headers.get("etag")?.startsWith('"')) headers.set("etag", `W/${headers.get("etag")}`);
  return copy;
}

function compressStream(source: ReadableStream<Uint8Array>, coding: Coding): ReadableStream {
  const compressor = coding === "br"
    ? createBrotliCompress({ ...OPTIONS.br, flush: constants.BROTLI_OPERATION_FLUSH })
    : createGzip({ ...OPTIONS.gzip, flush: constants.Z_SYNC_FLUSH });
  const input = Readable.fromWeb(source as never, { highWaterMark: 0 });
  input.on("error", (error) => compressor.destroy(error)).pipe(compressor);
  const chunks = compressor[Symbol.asyncIterator]();
  return new ReadableStream({
    async pull(controller): Promise<void> {
      const { done, value } = await chunks.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
    cancel(): void {
      input.destroy();
      compressor.destroy();
    },
  }, { highWaterMark: 0 });
}
