// What `withOutcome` learns about a request's handler. The router reports to it from the places
// where a handler starts, fails or is given up on.

/** The course of one request's handler, in its own router or a mounted one. */
export class HandlerWatch {
  /** Whether the handler has been called. */
  started = false;
  /** Whether the real response is still awaited, even if the client has had another. */
  isOpen = true;
  /** What was thrown last, other than a timeout. */
  error: unknown = undefined;
  /** Takes the server's deadline, in place of the innermost layer that is waiting. */
  onDeadline: ((error: unknown) => void) | undefined = undefined;

  /** The watch of a middleware further out, which sees the same handler start and fail. */
  readonly #outer: HandlerWatch | undefined;
  readonly #signal: AbortSignal;
  readonly #running: Promise<Response>[] = [];
  #abandoned: Promise<Response> | undefined = undefined;
  #mayStart = true;

  /** After `signal` has fired, the handler may not start. */
  constructor(signal: AbortSignal, outer: HandlerWatch | undefined) {
    this.#outer = outer;
    this.#signal = signal;
  }

  /** Notes that the handler starts. It throws if the request has been found not to have run. */
  start(): void {
    if (this.started) return;
    this.#signal.throwIfAborted();
    if (!this.#mayStart) throw new Error("the request was answered before its handler started");
    this.#outer?.start();
    this.started = true;
  }

  /** Notes what was thrown. */
  fail(error: unknown): void {
    this.#outer?.fail(error);
    this.error = error;
  }

  /** Notes an answer that is being worked on: the handler's, or that of a mount on the way to it. */
  follow(answer: Promise<Response>): void {
    this.#running.push(answer);
    answer.then(() => this.#running.splice(this.#running.indexOf(answer), 1));
  }

  /** Offers the answer that a timeout has stopped waiting for, and says whether it was taken. */
  adopt(answer: () => Promise<Response>): boolean {
    if (!this.#mayStart || this.#abandoned !== undefined) return false;
    this.#abandoned = answer();
    return true;
  }

  /** Call it when a response has come out. It gives the real answer, if that is another. */
  settle(): Promise<Response> | undefined {
    this.#mayStart = false;
    return this.#abandoned ?? this.#running[0];
  }
}

/** The part of a request's context that leads to its watch. */
interface Watched {
  readonly watch: HandlerWatch | undefined;
  readonly outer: Watched | undefined;
  readonly request: Request;
  hasPassedOn(request: Request): boolean;
}

/** The watch on this request. It reaches through mounts, but not into requests that a handler makes. */
export function watchOf(ctx: Watched): HandlerWatch | undefined {
  return ctx.watch ?? (ctx.outer?.hasPassedOn(ctx.request) ? watchOf(ctx.outer) : undefined);
}

const preparers = new WeakSet<object>();

/**
 * Notes that a route's handler only prepares for the user's: it checks the input, or is a mounted
 * router. What it refuses has not run.
 */
export function markPreparer<Handler extends object>(handler: Handler): Handler {
  preparers.add(handler);
  return handler;
}

/** Whether {@link markPreparer} was given this handler. */
export function isPreparer(handler: object): boolean {
  return preparers.has(handler);
}
