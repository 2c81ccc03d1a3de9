import { nextTurn } from "../../internal/next_turn.ts";
import { streamOf, withBody } from "../../internal/responses.ts";
import type { Service } from "../engine.ts";

/** How many chunks a stream that is always ready may send before other work gets a turn. */
const CHUNKS_IN_A_TURN = 64;

/**
 * `response`, whose body is a stream, such that a stop waits for it and the log gets its failure.
 * `gone` fires when the client leaves. `onEnd` gets the count of bytes before Bun learns of the end.
 */
export function watchStream(
  response: Response,
  gone: AbortSignal,
  service: Service,
  onEnd: (sent: number) => void,
): Response {
  const reader = response.body!.getReader();
  // Bun sends a stream without its length, so a client could not tell that it lacks the end.
  const length = Number(response.headers.get("content-length") ?? NaN);
  let [sent, count, isOver] = [0, 0, false];
  const { promise, resolve } = Promise.withResolvers<void>();
  service.countStream(promise);
  const end = (): void => {
    if (isOver) return;
    isOver = true;
    reader.cancel().catch(() => {});
    onEnd(sent);
    resolve();
  };
  if (gone.aborted) end();
  else gone.addEventListener("abort", end);

  async function pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    try {
      if (++count % CHUNKS_IN_A_TURN === 0) await nextTurn();
      const { done, value } = await reader.read();
      if (!done && !(value instanceof Uint8Array)) {
        throw new TypeError(`the body has a chunk of type ${typeof value}; expected a Uint8Array`);
      }
      if (done ? sent < length : (sent += value.length) > length) {
        throw new TypeError(`the body does not have its Content-Length of ${length} bytes`);
      }
      if (!done) return controller.enqueue(value);
      end();
      controller.close();
    } catch (error) {
      if (!isOver) service.failToSend(error);
      end();
      // This breaks the connection. Given a reason, Bun would print it too.
      controller.error();
    }
  }
  return withBody(response, new ReadableStream({ pull, cancel: end }, { highWaterMark: 0 }));
}

/** `response`, whose end waits for `done`. */
export function heldOpen(response: Response, done: Promise<void>): Response {
  const body = response.body ?? streamOf(null);
  return withBody(response, body.pipeThrough(new TransformStream({ flush: () => done })));
}
