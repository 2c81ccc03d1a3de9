import { renderError } from "../errors/transport/render.ts";
import { excuseAbandoned, isCausedBy } from "../runtime/abandoned.ts";
import {
  type Interruptible,
  type RemoteAddr,
  remoteAddrOf,
  SUPERVISE,
  upgradeAnswer,
  wasUpgraded,
} from "../runtime/connection.ts";
import { hasBody, isKnownWhole } from "../runtime/deno_fields.ts";
import { isResponse } from "../runtime/is_response.ts";
import { keepHeaders } from "../runtime/keep_headers.ts";
import { mergeHeaders, withBody } from "../runtime/merge_headers.ts";
import { failureOf } from "../http/responses.ts";
import { discard, withoutBody } from "../runtime/without_body.ts";
import type { Logger } from "../log/logger.ts";
import { onRequestClosed } from "./disconnect.ts";
import type { InFlight } from "./in_flight.ts";
import type { ServeInfo } from "./types.ts";
import { failUpload } from "./upload.ts";

const VARY = new Headers({ vary: "Accept-Encoding" });
/** Tells an HTTP/1.1 client not to send its next request down this connection. */
const LAST_ON_CONNECTION = new Headers({ connection: "close" });

/** What all requests of one server share. */
export interface Shared {
  readonly inFlight: InFlight;
  readonly closing: AbortSignal;
  readonly logger: Logger;
  readonly compression: boolean;
}

/** One request, from its arrival to its answer. */
export class Exchange implements ServeInfo {
  readonly request: Request;
  /** When the handler began to wait, and when a timeout ended that. */
  startedAt = 0;
  expiredAt = Infinity;
  /** How far the read timeout has got. Its 408 goes before a 504 that is due at the same time. */
  upload: "unchecked" | "checking" | "checked" = "unchecked";

  readonly #info: Deno.ServeHandlerInfo;
  readonly #shared: Shared;
  #resolve: ((response: Response) => void) | undefined = undefined;
  #supervised: Interruptible | undefined = undefined;
  #controller: AbortController | undefined = undefined;
  #remoteAddr: RemoteAddr | undefined = undefined;
  #answered = false;

  constructor(request: Request, info: Deno.ServeHandlerInfo, shared: Shared) {
    this.request = request;
    this.#info = info;
    this.#shared = shared;
  }

  get remoteAddr(): RemoteAddr | undefined {
    return this.#remoteAddr ??= remoteAddrOf(this.#info);
  }

  get closing(): AbortSignal {
    return this.#shared.closing;
  }

  get logger(): Logger {
    return this.#shared.logger;
  }

  get signal(): AbortSignal {
    if (this.#controller === undefined) {
      this.#controller = new AbortController();
      if (!this.#answered) onRequestClosed(this.request, () => this.#clientLeft());
    }
    return this.#controller.signal;
  }

  // A getter, so that it can be destructured like the rest.
  get waitUntil(): (promise: Promise<unknown>) => void {
    return (promise) => {
      // The runtime forgets the peer and the headers once the response is sent.
      keepHeaders(this.request);
      this.#remoteAddr ??= remoteAddrOf(this.#info);
      this.#shared.inFlight.addBackground(
        this,
        Promise.resolve(promise).catch((error) => this.#log("background work failed", { error })),
      );
    };
  }

  [SUPERVISE](request: Interruptible): void {
    this.#supervised = request;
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
    return new Promise((resolve) => {
      this.#resolve = resolve;
      Promise.resolve(result).then(
        (value) => this.#answer(value),
        (error) => {
          // A handler that was told to stop throws the reason, which has been logged.
          if (!this.#answered || !isCausedBy(error, this.#reason)) this.#answer(this.#fail(error));
        },
      );
    });
  }

  /** Ends the handler's turn. A router gets to answer through its middleware. */
  expire(error: Error): void {
    if (this.#answered || this.expiredAt !== Infinity) return;
    this.expiredAt = performance.now();
    keepHeaders(this.request);
    failUpload(this.request, AbortSignal.abort(error));
    if (this.#supervised) this.#supervised.interrupt(error);
    else this.#answer(this.#fail(error));
    this.abort(error);
  }

  /** Answers for a router whose middleware does not pass the timeout's response on. */
  giveUp(): void {
    this.#answer(renderError(this.#reason).response);
  }

  /** Fires `signal`. */
  abort(reason: unknown): void {
    (this.#controller ??= new AbortController()).abort(reason);
  }

  get #reason(): unknown {
    return this.#controller?.signal.reason;
  }

  #clientLeft(): void {
    if (this.#answered || wasUpgraded(this.request, this.request.method, this.#info)) return;
    this.abort(new DOMException("the client closed the request", "AbortError"));
  }

  #answer(result: unknown): void {
    if (this.#answered) return isResponse(result) ? discard(result) : undefined;
    const response = isResponse(result)
      ? result
      : this.#fail(new TypeError(`the handler returned no Response (got ${typeof result})`));
    this.#resolve!(this.#finish(response));
    this.#shared.inFlight.removeWaiting(this);
  }

  #finish(result: Response): Response {
    this.#answered = true;
    const { request } = this;
    const { method } = request;
    const failure = failureOf(result);
    let response = failure === undefined ? result : this.#fail(failure);
    if (wasUpgraded(request, method, this.#info)) return upgradeAnswer(response);

    try {
      if (method === "HEAD") response = withoutBody(response, true);
      // Deno marks only the compressed variant, so a cache could give the plain one to everybody.
      if (this.#shared.compression) {
        response = mergeHeaders(response, VARY);
      }
      // Deno reports a whole body as sent while it is still queued, and drops that queue if an HTTP/2
      // client echoes the GOAWAY of the stop, as Node's does. Of a stream it reports the true end.
      if (this.closing.aborted && hasBody(response)) {
        response = withBody(response, response.body!.pipeThrough(new TransformStream()));
      }
      if (this.closing.aborted || this.expiredAt !== Infinity) {
        response = mergeHeaders(response, LAST_ON_CONNECTION);
      }
    } catch (error) {
      response = this.#fail(error);
    }
    if (!isKnownWhole(response)) this.#shared.inFlight.addSending(this.#info.completed);
    return response;
  }

  #fail(thrown: unknown): Response {
    const error = excuseAbandoned(thrown, this.request, this.#controller?.signal);
    const { response, errorId } = renderError(error);
    if (errorId !== undefined) this.#log("request failed", { errorId, error });
    return response;
  }

  #log(message: string, fields: Record<string, unknown>): void {
    const { method, url } = this.request;
    this.logger.error(message, { method, path: URL.parse(url)?.pathname, ...fields });
  }
}
