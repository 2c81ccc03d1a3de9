import { PayloadTooLargeError } from "../../errors/built_in.ts";
import { quote } from "../../internal/quote.ts";
import {
  type Bytes,
  checkReadable,
  collect,
  explainFailedRead,
  keptBody,
  readBody,
  tooLarge,
} from "../body.ts";
import { isCompressed } from "../media_type.ts";
import { decompressed } from "./decompress.ts";
import type { FormPart } from "./form_part.ts";
import { MultipartParser, type PartEvent, type PartHead, textOf } from "./multipart.ts";

/** A field is held whole, and a limit that suits files would let one fill the memory. */
const MAX_FIELD_BYTES = 1024 * 1024;

/** The parts of a multipart request. Nothing is read before the caller asks for it. */
export async function* streamParts(
  request: Request,
  contentType: string,
  limit: number,
): AsyncGenerator<FormPart, void, undefined> {
  const parser = new MultipartParser(contentType);
  const events = new Events(parser, await contentOf(request, limit));
  let content: Content | undefined;
  try {
    while (true) {
      const event = await events.next();
      if (event === undefined) return;
      // This is the rest of a file that was skipped.
      if (event === "end" || event instanceof Uint8Array) continue;
      const { name, filename, type } = event;
      content = contentFrom(events, event);
      if (filename !== undefined) {
        yield { kind: "file", name, filename, type, stream: content.stream };
        await content.leave();
        continue;
      }
      const bytes = await collect(
        content.stream.getReader(),
        MAX_FIELD_BYTES,
        (limit) =>
          new PayloadTooLargeError(
            `the form field ${quote(name)} is larger than ${limit} bytes; send it as a file`,
            { context: { limit } },
          ),
      );
      yield { kind: "field", name, value: textOf(event, bytes) };
    }
  } finally {
    content?.leave();
    events.stop();
  }
}

/** The request's content, which fails past `limit` bytes, before or after it is decompressed. */
async function contentOf(request: Request, limit: number): Promise<ReadableStream<Bytes>> {
  const kept = keptBody(request) && await readBody(request, limit);
  if (kept === undefined) checkReadable(request, limit);
  const body = (kept === undefined && request.body) || new Blob(kept && [kept]).stream();
  let reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  let size = 0;
  const limited = new ReadableStream<Bytes>({
    async pull(controller): Promise<void> {
      reader ??= body.getReader();
      const { done, value } = await reader.read().catch(explainFailedRead);
      if (done) return controller.close();
      size += value.length;
      if (size <= limit) return controller.enqueue(value as Bytes);
      reader.cancel().catch(() => {});
      throw tooLarge(limit);
    },
    cancel: (reason) => reader?.cancel(reason),
  }, { highWaterMark: 0 });
  return isCompressed(request) ? decompressed(request, limited, limit) : limited;
}

/** The parser's events, read on demand. A failure is thrown again to whoever asks next. */
class Events {
  readonly #parser: MultipartParser;
  readonly #reader: ReadableStreamDefaultReader<Bytes>;
  #ready: Iterator<PartEvent, void> = [].values();
  #isEnded = false;
  #failure: { error: unknown } | undefined;

  constructor(parser: MultipartParser, body: ReadableStream<Bytes>) {
    this.#parser = parser;
    this.#reader = body.getReader();
  }

  async next(): Promise<PartEvent | undefined> {
    if (this.#failure) throw this.#failure.error;
    try {
      while (true) {
        const event = this.#ready.next();
        if (!event.done) return event.value;
        if (this.#isEnded) return undefined;
        const { done, value } = await this.#reader.read();
        this.#isEnded = done;
        this.#ready = this.#parser.parse(value, done);
      }
    } catch (error) {
      this.#failure = { error };
      this.stop();
      throw error;
    }
  }

  stop(): void {
    this.#reader.cancel().catch(() => {});
  }
}

/** The content of one part. */
interface Content {
  stream: ReadableStream<Bytes>;
  /** Fails the stream unless it was read to its end, and waits until it wants no more events. */
  leave(): Promise<unknown> | undefined;
}

function contentFrom(events: Events, { name }: PartHead): Content {
  let controller: ReadableStreamDefaultController<Bytes>;
  let isOpen = true;
  let pulling: Promise<void> | undefined;
  const pull = async (): Promise<void> => {
    const event = await events.next();
    if (!isOpen) return;
    if (event instanceof Uint8Array) return controller.enqueue(event);
    isOpen = false;
    controller.close();
  };
  const stream = new ReadableStream<Bytes>({
    start: (given) => void (controller = given),
    pull: () => pulling = pull(),
    cancel: () => void (isOpen = false),
  }, { highWaterMark: 0 });

  const leave = (): Promise<unknown> | undefined => {
    // Closing it would pass off the start of a file as the whole.
    if (isOpen) {
      controller.error(
        new TypeError(
          `the loop over readParts went on before the file in ${quote(name)} was read to its ` +
            "end: await the reading inside the loop",
        ),
      );
    }
    isOpen = false;
    return pulling?.catch(() => {});
  };
  return { stream, leave };
}
