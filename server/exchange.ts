import { type AnyErrorFormat, renderError } from "../errors/transport/render.ts";
import { failureOf } from "../http/responses.ts";
import { discard, isResponse } from "../internal/responses.ts";
import type { Logger } from "../log/logger.ts";
import { blameClient, isCausedBy, isFromCutUpload } from "../runtime/client_faults.ts";
import type { RemoteAddr } from "../runtime/connection.ts";
import type { Channel, SendOptions } from "../runtime/engine.ts";
import { PendingHeaders } from "../runtime/pending_headers.ts";
import { setScope } from "../runtime/request_scope.ts";
import { RequestState, type TimeLimits } from "../runtime/request_state.ts";
import type { InFlight, Task } from "./in_flight.ts";
import type { ServeInfo } from "./types.ts";

/** What all requests of one server share. */
export interface Shared {
  readonly inFlight: InFlight;
  readonly timeouts: TimeLimits;
  /** Fires when a stop begins. */
  readonly stopping: AbortSignal;
  /** Fires `drainDelay` later, when requests are no longer taken. */
  readonly closing: AbortSignal;
  readonly logger: Logger;
  readonly compression: boolean;
  /** Whether the handler is a router, which builds a real `Request` for the routes that need one. */
  readonly takesHeads: boolean;
  /** That of the router that is served. */
  readonly errorFormat: AnyErrorFormat;
}

type Answer = Response | Promise<Response>;

/** The state of a request under `serve`, from its arrival to its answer. */
export class Exchange extends RequestState implements ServeInfo, Task, SendOptions {
  slot = -1;
  readonly #channel: Channel;
  readonly #shared: Shared;
  #resolve: ((answer: Answer) => void) | undefined = undefined;

  constructor(channel: Channel, shared: Shared) {
    super(
      shared.takesHeads && channel.requestHead || channel.request,
      undefined,
      undefined,
      shared.timeouts,
    );
    this.#channel = channel;
    this.#shared = shared;
    this.startedAt = performance.now();
    setScope(this.request, this);
  }

  override get channel(): Channel {
    return this.#channel;
  }

  override get remoteAddr(): RemoteAddr | undefined {
    return this.#channel.remoteAddr;
  }

  get logger(): Logger {
    return this.#shared.logger;
  }

  override get closing(): AbortSignal {
    return this.#shared.closing;
  }

  override get isStopping(): boolean {
    return this.#shared.stopping.aborted;
  }

  get isLast(): boolean {
    return this.expiry !== undefined || this.isStopping;
  }

  override get signal(): AbortSignal {
    if (this.controller === undefined) {
      this.controller = new AbortController();
      if (!this.answered) this.#channel.onClose(() => this.#noteClosed());
    }
    return this.controller.signal;
  }

  // A getter, so that it can be destructured like the rest.
  get waitUntil(): (promise: Promise<unknown>) => void {
    return (promise) =>
      this.addBackground(
        Promise.resolve(promise).catch((error) => this.#log("background work failed", { error })),
      );
  }

  override addBackground(work: Promise<unknown>): void {
    this.snapshotRequest();
    this.#shared.inFlight.addBackground(this, work);
  }

  /** Runs the handler, and sends its answer. */
  run(handler: (request: Request, info: ServeInfo) => unknown): Answer {
    let result: unknown;
    try {
      result = handler(this.request, this);
    } catch (error) {
      result = this.#fail(error);
    }
    if (isResponse(result)) return this.#finish(result);

    this.#shared.inFlight.addWaiting(this);
    this.startClock();
    this.#channel.wait?.(this);
    return new Promise((resolve) => {
      this.#resolve = resolve;
      Promise.resolve(result).then(
        (value) => this.#answer(value),
        (error) => {
          if (!this.answered || !this.#followsFromStop(error)) this.#answer(this.#fail(error));
        },
      );
    });
  }

  protected override interrupt(error: Error): void {
    if (this.work === undefined) this.#answer(this.#fail(error));
    else super.interrupt(error);
  }

  protected override giveUp(error: Error): void {
    this.#answer(renderError(error, this.#shared.errorFormat).response);
  }

  /** A handler that was told to stop throws the reason, which has been logged. */
  #followsFromStop(error: unknown): boolean {
    return isCausedBy(error, this.controller?.signal.reason) ||
      (this.uploadWasCut && isFromCutUpload(error));
  }

  #noteClosed(): void {
    if (!this.answered) this.abort(new DOMException("the client closed the request", "AbortError"));
  }

  #answer(result: unknown): void {
    if (this.answered) return isResponse(result) ? discard(result) : undefined;
    const response = isResponse(result)
      ? result
      : this.#fail(new TypeError(`the handler returned no Response (got ${typeof result})`));
    this.#resolve!(this.#finish(response));
    this.#shared.inFlight.removeWaiting(this);
  }

  #finish(result: Response): Answer {
    const failure = failureOf(result);
    let response = this.end(failure === undefined ? result : this.#fail(failure));
    if (this.#shared.compression && response.status !== 101) response = this.#withVary(response);
    return this.#channel.send(response, this);
  }

  /** The plain variant needs it too, or a cache could give that one to everybody. */
  #withVary(response: Response): Response {
    const headers = new PendingHeaders();
    headers.set("vary", "Accept-Encoding");
    try {
      return headers.addTo(response);
    } catch (error) {
      return this.#fail(error);
    }
  }

  #fail(thrown: unknown): Response {
    const error = blameClient(thrown, this.request, this.controller?.signal);
    const { response, errorId } = renderError(error, this.#shared.errorFormat);
    if (errorId !== undefined) this.#log("request failed", { errorId, error });
    return response;
  }

  #log(message: string, fields: Record<string, unknown>): void {
    const { method, url } = this.request;
    this.logger.error(message, { method, path: URL.parse(url)?.pathname, ...fields });
  }
}
