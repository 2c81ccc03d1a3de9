import { TimeoutError } from "../errors/built_in.ts";
import { httpError } from "../errors/http_error.ts";
import { whenReady } from "../internal/when_ready.ts";
import { Alarm } from "./clock.ts";
import { type ConnectionInfo, keepHeaders, type RemoteAddr, remoteAddrOf } from "./connection.ts";
import { host } from "./current.ts";
import type { Channel } from "./engine.ts";
import type { Upload } from "./host.ts";
import type { RequestScope } from "./request_scope.ts";

/** How long a request's body may take to arrive, and its answer to be ready. `Infinity` is off. */
export interface TimeLimits {
  readonly readTimeout: number;
  readonly writeTimeout: number;
}

/** The router's work on a request, which can be made to fail from outside. */
export interface Work {
  /** Fails the innermost layer that is waiting, so that those round it see the error's response. */
  interrupt(error: unknown): void;
  /** Fails the outermost layer that is waiting. */
  abandon(error: unknown): void;
}

/** Whatever keeps the runtime alive for background work, as on Cloudflare Workers. */
export type ExecutionContext = Pick<ConnectionInfo, "waitUntil">;

const UNLIMITED: TimeLimits = { readTimeout: Infinity, writeTimeout: Infinity };

/** How long middleware has to pass on the response for a timeout. */
const GRACE = 1000;

/** Sees the response that finally leaves, and gives it back, or another if it fails. */
export type FinalHook = (response: Response) => Response;

/**
 * The one state of a request: its deadline, signal, upload and background work, whether its answer
 * is personal, and who waits for the response that finally leaves. All routers that the request
 * passes through share it. `serve` extends it; under any other host the outermost router makes one
 * when it first needs it.
 */
export class RequestState implements RequestScope {
  /** The request as it arrived. A `RequestHead` gives way to the real one, once that is asked for. */
  request: Request;
  /** The outermost router's work on the request, through which a timeout is answered. */
  work: Work | undefined = undefined;
  /** The timeout that has ended the request. */
  expiry: Error | undefined = undefined;
  /** Whether a route's `limits.time` has taken the place of all other deadlines. */
  hasRouteTime = false;
  /** Whether a timeout has failed a read of the body. What the handler throws then follows from it. */
  uploadWasCut = false;
  /** Whether the answer depends on who asks. */
  isPersonal = false;
  /** The values of `requestLocal`. */
  locals: Map<object, unknown> | undefined = undefined;
  /** Told of `cut`, which the signal cannot tell once the client has left. */
  onCut: ((reason: unknown) => void) | undefined = undefined;

  protected answered = false;
  /** When the deadlines began to count, by `performance.now()`. */
  protected startedAt: number | undefined = undefined;
  protected controller: AbortController | undefined = undefined;

  readonly #info: ConnectionInfo | undefined;
  readonly #execution: ExecutionContext | undefined;
  #limits: TimeLimits;
  #alarm: Alarm | undefined = undefined;
  #remoteAddr: RemoteAddr | undefined = undefined;
  #closing: AbortSignal | undefined = undefined;
  #hooks: FinalHook[] | undefined = undefined;
  #final: Response | undefined = undefined;

  constructor(
    request: Request,
    info?: ConnectionInfo,
    execution?: ExecutionContext,
    limits = UNLIMITED,
  ) {
    this.request = request;
    this.#info = info;
    this.#execution = execution;
    this.#limits = limits;
  }

  get requestState(): RequestState {
    return this;
  }

  /** The way back to the client, under `serve`. */
  get channel(): Channel | undefined {
    return undefined;
  }

  get remoteAddr(): RemoteAddr | undefined {
    return this.#remoteAddr ??= remoteAddrOf(this.#info);
  }

  /** Fires when the work is no longer wanted. */
  get signal(): AbortSignal {
    return asSignal(this.#info?.signal) ??
      (host.quirks.ownServer(this.#info) ? this.ownSignal : this.request.signal);
  }

  /** Fires on `abort`, whatever the host's signal does. */
  get ownSignal(): AbortSignal {
    return (this.controller ??= new AbortController()).signal;
  }

  /** Fires when the server stops taking requests. */
  get closing(): AbortSignal {
    return this.#closing ??= asSignal(this.#info?.closing) ?? new AbortController().signal;
  }

  /** Whether a stop has begun, even if requests are still served. */
  get isStopping(): boolean {
    return this.closing.aborted;
  }

  /** Whether the server or the route has decided how long the request may take. */
  get hasDeadline(): boolean {
    return this.hasRouteTime || this.#limits.writeTimeout !== Infinity;
  }

  /** Tells the work to stop. It then has no deadline to miss. */
  cut(reason: unknown): void {
    this.#alarm?.clear();
    this.abort(reason);
    this.onCut?.(reason);
  }

  /** Fires `ownSignal`. */
  protected abort(reason: unknown): void {
    (this.controller ??= new AbortController()).abort(reason);
  }

  /** Keeps the runtime running for work that outlives the response. The promise never rejects. */
  addBackground(work: Promise<unknown>): void {
    this.snapshotRequest();
    this.#execution?.waitUntil?.(work);
  }

  /** Gives the request `ms` in all, in place of every other deadline. */
  replaceDeadlines(ms: number): void {
    this.hasRouteTime = true;
    this.#limits = { readTimeout: ms, writeTimeout: ms };
    this.startClock();
  }

  /** Holds the request to its deadlines. */
  startClock(): void {
    if (this.answered || this.expiry !== undefined) return;
    const first = Math.min(this.#limits.readTimeout, this.#limits.writeTimeout);
    if (first === Infinity) return this.#alarm?.clear();
    this.startedAt ??= performance.now();
    (this.#alarm ??= new Alarm(() => this.#ring())).set(this.startedAt + first);
  }

  /** Has `hook` see the response that finally leaves: at once, if it has left. */
  onFinal(hook: FinalHook): void {
    if (this.#final === undefined) (this.#hooks ??= []).push(hook);
    else hook(this.#final);
  }

  /** Ends the request with `response`, and gives what is left of it after the hooks. */
  end(response: Response): Response {
    this.answered = true;
    this.#alarm?.clear();
    if (this.#hooks !== undefined) {
      for (const hook of this.#hooks) response = hook(response);
      this.#hooks = undefined;
    }
    return this.#final = response;
  }

  /** Readies the request for a handler that will run on after a timeout has been answered. */
  cutOff(error: Error): void {
    this.snapshotRequest();
    const upload = this.#uploadInUse();
    if (upload === undefined) return;
    whenReady(upload.isUnfinished(), (isUnfinished) => this.uploadWasCut ||= isUnfinished);
    upload.fail(error);
  }

  /** The runtime forgets the peer and the headers once the response is sent. */
  protected snapshotRequest(): void {
    keepHeaders(this.request);
    this.remoteAddr;
  }

  /** Has the timeout answered. */
  protected interrupt(error: Error): void {
    this.work?.interrupt(error);
  }

  /** Answers for middleware that does not pass the timeout's response on. */
  protected giveUp(error: Error): void {
    this.work?.abandon(error);
  }

  #uploadInUse(): Upload | undefined {
    const upload = this.channel?.upload ?? host.uploadOf(this.request);
    return upload.isInUse ? upload : undefined;
  }

  #ring(): void {
    if (this.answered) return;
    if (this.expiry !== undefined) return this.giveUp(this.expiry);
    const { readTimeout, writeTimeout } = this.#limits;
    const alarm = this.#alarm!;
    const [readBy, answerBy] = [this.startedAt! + readTimeout, this.startedAt! + writeTimeout];
    const now = Math.max(performance.now(), alarm.at);
    const body = now >= readBy ? this.#uploadInUse() : undefined;

    whenReady(body !== undefined && body.isUnfinished(), (isStalled) => {
      if (this.answered) return;
      if (isStalled) {
        this.#expire(httpError(408, `the request body did not arrive within ${readTimeout} ms`));
      } else if (now >= answerBy) {
        this.#expire(new TimeoutError(`the request was not answered within ${writeTimeout} ms`));
      } else if (body !== undefined || this.request.method === "GET") alarm.set(answerBy);
      // The handler may yet begin to read.
      else alarm.set(Math.min(answerBy, now + Math.min(readTimeout / 10, 100)));
    });
  }

  #expire(error: Error): void {
    this.expiry = error;
    this.#alarm!.set(performance.now() + GRACE);
    this.cutOff(error);
    this.interrupt(error);
    this.abort(error);
  }
}

/** On Cloudflare Workers the host's `info` is the bindings, which may have any name. */
function asSignal(value: unknown): AbortSignal | undefined {
  return value instanceof AbortSignal ? value : undefined;
}
