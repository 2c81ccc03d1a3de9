// From 2.8.3 on, Deno takes more from the socket for each chunk of an HTTP/1.1 body than that chunk
// holds, and moves all of that backlog for the next. While there is a backlog every read is ready at
// once, so nothing else runs: a flood of tiny chunks would keep even the deadline from passing.
import { innerRequest } from "./fields.ts";
import { isDenoBefore } from "./old_deno.ts";

const CHUNKS_CAN_BLOCK = !isDenoBefore("2.8.3");

/** How long a body may be read, in milliseconds, before other work gets a turn. */
const TURN = 10;

/** Makes the reads of a chunked body pause now and then, whoever reads it. */
export function paceChunkedBody(request: Request): void {
  const inner = CHUNKS_CAN_BLOCK ? innerRequest(request) : undefined;
  const body = inner?.header?.("transfer-encoding") ? inner.body : undefined;
  if (body?.streamOrStatic instanceof ReadableStream) {
    body.streamOrStatic = paced(body.streamOrStatic);
  }
}

function paced(source: ReadableStream<Uint8Array>): ReadableStream<Uint8Array> {
  let reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  let turnEnds = performance.now() + TURN;
  return new ReadableStream({
    type: "bytes",
    async pull(controller): Promise<void> {
      if (performance.now() > turnEnds) {
        await new Promise((resolve) => setTimeout(resolve, 0));
        turnEnds = performance.now() + TURN;
      }
      const { done, value } = await (reader ??= source.getReader()).read();
      // Copied, since a chunk of any size holds on to a buffer of 64 KiB.
      if (!done) return controller.enqueue(value.slice());
      controller.close();
      controller.byobRequest?.respond(0);
    },
    cancel: (reason) => (reader ?? source).cancel(reason),
  });
}
