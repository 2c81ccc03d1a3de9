import { nextTurn } from "../internal/next_turn.ts";

type Read = ReadableStreamReadResult<Uint8Array>;

/** The start of a body, and the way to the rest. */
export interface PeekedBody {
  /** The first chunk, if it was there at once. */
  readonly first: Uint8Array | undefined;
  /** The read of the next chunk. There is none if `first` is the whole body. */
  readonly next: Promise<Read> | undefined;
}

/**
 * Tells a body that is all there, and so has a length, from one that is still being made. A
 * `Response` does not say which it has. This waits for no timer and no I/O, and never rejects.
 */
export function peekBody(reader: ReadableStreamDefaultReader<Uint8Array>): Promise<PeekedBody> {
  return new Promise((resolve) => {
    let first: Uint8Array | undefined;
    let next = reader.read();
    let isOver = false;
    const stop = (): void => {
      isOver = true;
      resolve({ first, next });
    };
    const take = ({ done, value }: Read): void => {
      if (isOver) return;
      if (done) return resolve({ first, next: undefined });
      if (first !== undefined || !(value instanceof Uint8Array)) return stop();
      // A source may fill the same buffer again for its next chunk.
      first = new Uint8Array(value);
      (next = reader.read()).then(take, stop);
    };
    next.then(take, stop);
    nextTurn().then(stop);
  });
}

/** The whole of a body that has been peeked at, as a stream again. */
export function restOf(
  { first, next }: PeekedBody,
  reader: ReadableStreamDefaultReader<Uint8Array>,
): ReadableStream<Uint8Array> {
  return new ReadableStream({
    start: (controller) => first && controller.enqueue(first),
    async pull(controller): Promise<void> {
      const { done, value } = await (next ?? reader.read());
      next = undefined;
      if (done) controller.close();
      else controller.enqueue(value);
    },
    cancel: (reason) => reader.cancel(reason),
  }, { highWaterMark: 0 });
}
