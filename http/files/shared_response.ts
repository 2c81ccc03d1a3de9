/** Larger than a read from the disk, since a view takes no memory. */
const VIEW_SIZE = 256 * 1024;

/**
 * A response that streams `bytes`, which other responses share and nobody may change.
 *
 * Copying a large body costs as much as sending it, so a server that takes the stream from inside
 * the response, as Deno's does, gets views. A program reaches the chunks only through `body` or
 * `clone`, and from then on they are copies. `bytes()` and its like join the chunks in a new
 * buffer, as long as there are two.
 */
export function sharedResponse(bytes: Uint8Array, init?: ResponseInit): Response {
  const step = Math.min(VIEW_SIZE, Math.ceil(bytes.length / 2));
  let exposed = false;
  let start = 0;
  const stream = new ReadableStream<Uint8Array>({
    pull(controller) {
      const view = bytes.subarray(start, start += step);
      controller.enqueue(exposed ? view.slice() : view);
      if (start >= bytes.length) controller.close();
    },
  }, { highWaterMark: 0 });

  return Object.defineProperties(new Response(stream, init), {
    body: {
      configurable: true,
      get(this: Response): Response["body"] {
        exposed = true;
        return Reflect.get(Response.prototype, "body", this);
      },
    },
    clone: {
      configurable: true,
      writable: true,
      value(this: Response): Response {
        exposed = true;
        return Response.prototype.clone.call(this);
      },
    },
  });
}
