import { nextTurn } from "../../internal/next_turn.ts";
import { withBody } from "../../internal/responses.ts";

type Bytes = Uint8Array<ArrayBuffer>;

/** How much of a body may be held. */
export interface ReadLimits {
  readonly bytes: number;
  readonly chunks: number;
}

let hidesTypeOfText: boolean | undefined;

/** `response`, with the bytes that were read from it as its body. */
export function withBytes(response: Response, bytes: Bytes): Response {
  const copy = withBody(response, bytes);
  // Bun adds the type of a string only as it sends it, and would send the same bytes as a download.
  hidesTypeOfText ??= !new Response("").headers.has("content-type");
  if (hidesTypeOfText && !copy.headers.has("content-type") && isUtf8(bytes)) {
    copy.headers.set("content-type", "text/plain;charset=UTF-8");
  }
  return copy;
}

function isUtf8(bytes: Bytes): boolean {
  try {
    new TextDecoder("utf-8", { fatal: true }).decode(bytes);
    return true;
  } catch {
    return false;
  }
}

/**
 * Collects a body without keeping it from its reader. A `Response` does not tell whether its body
 * is a string or a stream that never ends; only reading it does.
 */
export class ReadAhead {
  /** The body; or `undefined` if it passed a limit, failed, or was stopped. It never rejects. */
  readonly whole: Promise<Bytes | undefined>;
  /** Whether it was a limit that ended the collecting. */
  isOverLimit = false;

  readonly #reader: ReadableStreamDefaultReader<Uint8Array>;
  #chunks: Uint8Array[] = [];
  /** The read in progress, while collecting goes on. */
  #reading: Promise<unknown> | undefined = undefined;
  #stopped = false;

  constructor(body: ReadableStream<Uint8Array>, limits: ReadLimits) {
    this.#reader = body.getReader();
    // A failed stream fails every later read too, so its reader still gets the error.
    this.whole = this.#collect(limits).catch(() => undefined);
  }

  /** The body, if all of it is there already. */
  ready(): Promise<Bytes | undefined> {
    return Promise.race([this.whole, this.#stalled()]);
  }

  /** Reads no further ahead. */
  stop(): void {
    this.#stopped = true;
  }

  /** Releases the source. */
  cancel(reason?: unknown): Promise<void> {
    this.stop();
    return this.#reader.cancel(reason).catch(() => {});
  }

  /** The body from its start, each chunk as soon as it arrives. Call this once. */
  stream(): ReadableStream<Uint8Array> {
    let position = 0;
    return new ReadableStream<Uint8Array>({
      pull: async (controller) => {
        while (position === this.#chunks.length && this.#reading) await this.#reading;
        if (position < this.#chunks.length) return controller.enqueue(this.#chunks[position++]);
        this.#chunks = [];
        position = 0;
        const { done, value } = await this.#reader.read();
        if (done) controller.close();
        else controller.enqueue(value);
      },
      cancel: (reason) => this.cancel(reason),
    }, { highWaterMark: 0 });
  }

  /** Node.js takes a turn or two for each part of a Blob, so one quiet turn proves nothing. */
  async #stalled(): Promise<undefined> {
    for (let quietTurns = 0; quietTurns < 2;) {
      const reading = this.#reading;
      await nextTurn();
      if (this.#reading === undefined) return;
      quietTurns = this.#reading === reading ? quietTurns + 1 : 0;
    }
  }

  async #collect(limits: ReadLimits): Promise<Bytes | undefined> {
    const chunks = this.#chunks;
    try {
      for (let size = 0; !this.#stopped;) {
        const { done, value } = await (this.#reading = this.#reader.read());
        // A cancelled stream ends just as a complete one does.
        if (done) return this.#stopped ? undefined : join(chunks, size);
        size += value instanceof Uint8Array ? value.length : Infinity;
        this.isOverLimit = size > limits.bytes || chunks.length === limits.chunks;
        // A source may fill the same buffer again for its next chunk.
        chunks.push(this.isOverLimit ? value : new Uint8Array(value));
        if (this.isOverLimit) return undefined;
      }
    } finally {
      this.#reading = undefined;
    }
  }
}

function join(chunks: readonly Uint8Array[], size: number): Bytes {
  if (chunks.length === 1) return chunks[0] as Bytes;
  const bytes = new Uint8Array(size);
  let offset = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, offset);
    offset += chunk.length;
  }
  return bytes;
}
