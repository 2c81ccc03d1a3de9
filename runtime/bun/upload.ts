import { StreamUpload } from "../upload.ts";

/** The largest body that a client can hand to its system in full, though nobody reads it. */
const SMALL = 64 * 1024;
/** In seconds: how long the rest of a body that nobody wants may take. */
const MAX_DRAIN = 30;

const UPLOAD = Symbol("upload");
type WatchedRequest = Request & { [UPLOAD]: BunUpload };

let watchedPrototype: object | undefined;

/**
 * The body of a request under `Bun.serve`.
 *
 * Bun reads for `text()` and its kin without a stream, and nothing but the answer can fail such a
 * read. So the request, which stays Bun's own, gets versions of these methods that a timeout reaches.
 */
export class BunUpload extends StreamUpload {
  /** The read of the whole body, while it is under way. */
  wholeRead: Promise<unknown> | undefined = undefined;
  readonly #request: Request;
  #reject: ((reason: unknown) => void) | undefined = undefined;

  constructor(request: Request) {
    super(request);
    this.#request = request;
    Object.setPrototypeOf(request, watchedPrototype ??= createPrototype());
    (request as WatchedRequest)[UPLOAD] = this;
  }

  override get isInUse(): boolean {
    return this.#reject !== undefined || super.isInUse;
  }

  override isUnfinished(): boolean | Promise<boolean> {
    return this.#reject === undefined ? super.isUnfinished() : this.wholeRead !== undefined;
  }

  override fail(reason: Error): void {
    if (this.#reject === undefined) return super.fail(reason);
    this.wholeRead = undefined;
    this.#reject(reason);
  }

  /** Whether a client that gets `status` may be stuck in its upload if Bun stops reading. */
  isLeftOver(status: number): boolean {
    if (this.#reject !== undefined) return false;
    const { headers, body, bodyUsed } = this.#request;
    if (body === null || Number(headers.get("content-length") ?? Infinity) <= SMALL) return false;
    // A stream that was cancelled looks like one that was read to its end.
    return bodyUsed || body.locked ? status === 413 : true;
  }

  /**
   * Throws the rest of the body away, until it ends or stalls for a second. Bun does that unseen for
   * a stream that was cancelled, which so gets one second.
   */
  drain(closing: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      let [seconds, hasMoved] = [0, false];
      const finish = (): void => resolve(clearInterval(timer));
      const timer = setInterval(() => {
        if (!hasMoved || ++seconds >= MAX_DRAIN || closing.aborted) finish();
        hasMoved = false;
      }, 1000);
      const { body, bodyUsed } = this.#request;
      if (bodyUsed || body!.locked) return;
      body!.pipeTo(new WritableStream({ write: () => void (hasMoved = true) })).then(
        finish,
        finish,
      );
    });
  }

  /** `read`, such that `fail` can reject it. Bun itself refuses a second read. */
  watch(read: Promise<unknown>): Promise<unknown> {
    if (this.#reject !== undefined) return read;
    return this.wholeRead = new Promise((resolve, reject) => {
      this.#reject = reject;
      read.then((value) => {
        this.wholeRead = undefined;
        resolve(value);
      }, (error) => this.fail(error));
    });
  }
}

function createPrototype(): object {
  const prototype = Object.create(Request.prototype);
  for (const name of ["arrayBuffer", "blob", "bytes", "formData", "json", "text"] as const) {
    const read: (this: Request) => Promise<unknown> = Request.prototype[name];
    const value = function (this: WatchedRequest): Promise<unknown> {
      return this[UPLOAD].watch(read.call(this));
    };
    Object.defineProperty(prototype, name, { value, writable: true, configurable: true });
  }
  return prototype;
}
