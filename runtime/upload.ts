import type { Upload } from "./host.ts";

/**
 * A body that is known only as a stream. The Web API cannot look into a stream that someone else has
 * locked, and wrapping every body would slow every upload. The helpers of `node:stream` can, on all
 * runtimes that have them. They are loaded only when a deadline has passed.
 */
export class StreamUpload implements Upload {
  readonly #request: Request;

  constructor(request: Request) {
    this.#request = request;
  }

  /** The body's stream, if the handler has begun to read it. */
  protected get stream(): ReadableStream | undefined {
    try {
      return this.#request.bodyUsed ? this.#request.body ?? undefined : undefined;
    } catch {
      // The request has been answered or upgraded.
      return undefined;
    }
  }

  get isInUse(): boolean {
    return this.stream !== undefined;
  }

  isUnfinished(): boolean | Promise<boolean> {
    const { stream } = this;
    return import("node:stream").then(({ finished }) =>
      new Promise<boolean>((resolve) => {
        finished(stream as never, () => resolve(false));
        setTimeout(resolve, 0, true);
      })
    ).catch(() => false);
  }

  /** A stream fails at once; `text()` and its kin may fail only when the client ends or leaves. */
  fail(reason: Error): void {
    const { stream } = this;
    import("node:stream")
      .then(({ addAbortSignal }) => addAbortSignal(AbortSignal.abort(reason), stream as never))
      // The answer for the timeout goes out all the same.
      .catch(() => {});
  }
}
