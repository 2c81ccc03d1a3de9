import { streamOf, withBody } from "../../internal/responses.ts";

/** The longest body, in bytes or characters, that is left whole. */
const SMALL = 16_384;

/** The speed of a slow client, in bytes a millisecond: one 64 KiB window in 200 ms. */
const SLOW = 328;

/** The longest that a stop waits for small bodies. */
const MAX_SETTLING = 3000;

/**
 * Sees to it that a stop does not cut a whole body on HTTP/2.
 *
 * Deno reports such a body as sent while it is still queued, and drops that queue if the client
 * answers the stop's GOAWAY with one of its own, as Node's does. Of a stream it reports the true
 * end. So a large body goes out as a stream. For small ones that would cost too much: they wait
 * only for the window that they share, which is a matter of round trips, so the stop gives them time.
 */
export class Http2Drain {
  #uncounted = 0;
  #settledAt = 0;

  /**
   * `response`, which has this whole body or a stream, in a form that a stop will wait for. While the
   * server closes, speed matters less.
   */
  track(
    response: Response,
    body: string | Uint8Array | null | undefined,
    isClosing: boolean,
  ): Response {
    if (!body) return response;
    if ((isClosing || body.length > SMALL) && !response.bodyUsed) return asStream(response, body);
    this.#uncounted += body.length;
    if (this.#uncounted > SMALL) {
      const backlog = Math.min(this.unsettled + this.#uncounted / SLOW, MAX_SETTLING);
      this.#settledAt = performance.now() + backlog;
      this.#uncounted = 0;
    }
    return response;
  }

  /** How many milliseconds a slow client would still need for the latest small bodies. */
  get unsettled(): number {
    return Math.max(this.#settledAt - performance.now(), 0);
  }
}

function asStream(response: Response, body: string | Uint8Array): Response {
  const bytes = typeof body === "string" ? new TextEncoder().encode(body) : body;
  const copy = withBody(response, streamOf(bytes));
  copy.headers.set("content-length", String(bytes.length));
  return copy;
}
