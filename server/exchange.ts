import { renderError } from "../errors/transport/render.ts";
import { failureOf } from "../http/responses.ts";
import { discard, isResponse } from "../internal/responses.ts";
import type { Logger } from "../log/logger.ts";
import { paceChunkedBody } from "../runtime/chunked_body.ts";
import { blameClient, isCausedBy, isFromCutUpload } from "../runtime/client_faults.ts";
import { wholeBodyOf } from "../runtime/deno_fields.ts";
import { mergeHeaders, withoutBody } from "../runtime/edit_response.ts";
import { ECHO_IS_FATAL, READS_CAN_STICK, safeEcho } from "../runtime/old_deno.ts";
import { setScope } from "../runtime/request_scope.ts";
import { closeSignalOf } from "../runtime/request_signal.ts";
import { RequestState, type TimeLimits } from "../runtime/request_state.ts";
import {
  guardUpgrade,
  upgradeAnswer,
  upgradedSocket,
  UPGRADES_ARE_EAGER,
  wasUpgraded,
  watchForUpgrade,
} from "../runtime/upgrade.ts";
import { bodyInUse, isUnfinished } from "../runtime/upload.ts";
import type { Delivery } from "./delivery.ts";
import type { InFlight, Task } from "./in_flight.ts";
import type { ServeInfo } from "./types.ts";

const VARY = new Headers({ vary: "Accept-Encoding" });
/** Tells an HTTP/1.1 client not to send its next request down this connection. */
const LAST_ON_CONNECTION = new Headers({ connection: "close" });

/** What all requests of one server share. */
export interface Shared {
  readonly inFlight: InFlight;
  readonly delivery: Delivery;
  readonly timeouts: TimeLimits;
  /** Fires when a stop begins. */
  readonly stopping: AbortSignal;
  /** Fires `drainDelay` later, when requests are no longer taken. */
  readonly closing: AbortSignal;
  readonly logger: Logger;
  readonly compression: boolean;
}

/** The state of a request under `serve`, from its arrival to its answer. */
export class Exchange extends RequestState implements ServeInfo, Task {
  declare protected readonly host: Deno.ServeHandlerInfo;
  slot = -1;
  readonly #shared: Shared;
  readonly #mayBeHttp2: boolean;
  #resolve: ((response: Response) => void) | undefined = undefined;

  constructor(request: Request, info: Deno.ServeHandlerInfo, shared: Shared, mayBeHttp2: boolean) {
    super(request, info, undefined, shared.timeouts);
    this.#shared = shared;
    this.#mayBeHttp2 = mayBeHttp2;
    setScope(request, this);
    if (UPGRADES_ARE_EAGER) watchForUpgrade(request);
    if (request.method !== "GET") paceChunkedBody(request);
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

  override get signal(): AbortSignal {
    if (this.controller === undefined) {
      this.controller = new AbortController();
      if (!this.answered) this.#watchClient();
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

  /** Runs the handler. What comes back is always fit to be given to `Deno.serve`. */
  run(handler: (request: Request, info: ServeInfo) => unknown): Response | Promise<Response> {
    let result: unknown;
    try {
      result = handler(this.request, this);
    } catch (error) {
      result = this.#fail(error);
    }
    if (isResponse(result)) return this.#finish(result);

    this.#shared.inFlight.addWaiting(this);
    this.startClock();
    if (this.request.method === "GET") guardUpgrade(this.request, this);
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
    this.#answer(renderError(error).response);
  }

  /** A handler that was told to stop throws the reason, which has been logged. */
  #followsFromStop(error: unknown): boolean {
    return isCausedBy(error, this.controller?.signal.reason) ||
      (this.uploadWasCut && isFromCutUpload(error));
  }

  #watchClient(): void {
    const onClose = (): void => {
      if (this.answered || wasUpgraded(this.request, this.host)) return;
      this.abort(new DOMException("the client closed the request", "AbortError"));
    };
    const signal = closeSignalOf(this.request);
    if (signal.aborted) onClose();
    else signal.addEventListener("abort", onClose, { once: true });
  }

  #answer(result: unknown): void {
    if (this.answered) return isResponse(result) ? discard(result) : undefined;
    const response = isResponse(result)
      ? result
      : this.#fail(new TypeError(`the handler returned no Response (got ${typeof result})`));
    this.#resolve!(this.#finish(response));
    this.#shared.inFlight.removeWaiting(this);
  }

  #finish(result: Response): Response {
    if (READS_CAN_STICK) this.#noteStuckRead();
    const { request, host } = this;
    const { inFlight, delivery, compression } = this.#shared;
    const failure = failureOf(result);
    let response = this.end(failure === undefined ? result : this.#fail(failure));
    if (wasUpgraded(request, host)) {
      inFlight.addSocket(this, upgradedSocket(request, response));
      return upgradeAnswer(request, response);
    }

    try {
      if (ECHO_IS_FATAL) response = safeEcho(request, response);
      if (request.method === "HEAD") response = withoutBody(response, true);
      // Deno marks only the compressed variant, so a cache could give the plain one to everybody.
      if (compression) response = mergeHeaders(response, VARY);
      if (this.#mayBeHttp2) response = delivery.secure(response, this.closing.aborted);
      if (this.isStopping || this.expiry !== undefined) {
        response = mergeHeaders(response, LAST_ON_CONNECTION);
      }
    } catch (error) {
      response = this.#fail(error);
    }
    if (wholeBodyOf(response) === undefined) inFlight.addSending(host.completed);
    return response;
  }

  #noteStuckRead(): void {
    const body = bodyInUse(this.request);
    if (this.uploadWasCut || (body && isUnfinished(body))) this.#shared.inFlight.mayNeverEnd = true;
  }

  #fail(thrown: unknown): Response {
    const error = blameClient(thrown, this.request, this.controller?.signal);
    const { response, errorId } = renderError(error);
    if (errorId !== undefined) this.#log("request failed", { errorId, error });
    return response;
  }

  #log(message: string, fields: Record<string, unknown>): void {
    const { method, url } = this.request;
    this.logger.error(message, { method, path: URL.parse(url)?.pathname, ...fields });
  }
}
