import type { ErrorFormat } from "../errors/transport/render.ts";
import {
  type ConnectionInfo,
  type Interruptible,
  isDenoInfo,
  type RemoteAddr,
  remoteAddrOf,
} from "../runtime/connection.ts";
import { keepHeaders } from "../runtime/keep_headers.ts";
import type { Logger } from "../log/logger.ts";
import { normalForm, pathOf, searchOf } from "./path.ts";
import type { AnyState, Context, Route, RouterOptions } from "./types.ts";

/** What all requests of one router share. */
export interface Settings {
  readonly app: unknown;
  readonly logger: Logger;
  readonly errorFormat: ErrorFormat;
  readonly onError: RouterOptions["onError"];
}

/** Whatever keeps the runtime alive for background work. */
export type Keeper = Pick<ConnectionInfo, "waitUntil">;

const NO_PARAMS: Readonly<Record<string, string>> = Object.freeze({});

/** A {@link Context}, with the router's own notes on the request beside the public facts. */
export class RequestContext implements Context, Interruptible {
  params = NO_PARAMS;
  route: Route | undefined = undefined;
  error: unknown = undefined;

  readonly settings: Settings;
  readonly request: Request;
  readonly method: string;
  readonly info: ConnectionInfo | undefined;
  readonly keeper: Keeper | undefined;
  /** The last result that is known to be a response, or a promise that only gives one. */
  checked: unknown = undefined;
  /** For each layer that is waiting, outermost first, a way to make it fail. */
  waiting: (((error: unknown) => void) | undefined)[] | undefined = undefined;
  /** Whether the router has given its response. */
  answered = false;
  /** Called once it has. */
  onAnswered: (() => void) | undefined = undefined;
  /** The timeout that ended the request from outside. */
  interruption: unknown = undefined;
  /** `responseHeaders` and `signal`, if anyone has asked for them. */
  builtHeaders: Headers | undefined = undefined;
  builtSignal: AbortSignal | undefined = undefined;

  /** The context of the router in which this one's is mounted. */
  readonly #outer: RequestContext | undefined;
  #logger: Logger | undefined = undefined;
  #state: AnyState | undefined = undefined;
  #query: URLSearchParams | undefined = undefined;
  #remoteAddr: RemoteAddr | undefined = undefined;
  #closing: AbortSignal | undefined = undefined;

  constructor(
    settings: Settings,
    request: Request,
    info: ConnectionInfo | undefined,
    keeper: Keeper | undefined,
  ) {
    this.settings = settings;
    this.request = request;
    this.method = request.method;
    this.info = info;
    this.keeper = keeper;
    this.#outer = info instanceof RequestContext ? info : undefined;
  }

  /** The timeout, if the client has been told of one. Nothing more may start after that. */
  get timeout(): unknown {
    return this.interruption ?? (this.answered ? this.builtSignal?.reason : undefined) ??
      this.#outer?.timeout;
  }

  get app(): unknown {
    return this.settings.app;
  }

  get path(): string {
    return normalForm(pathOf(this.request.url));
  }

  get query(): URLSearchParams {
    return this.#query ??= new URLSearchParams(searchOf(this.request.url));
  }

  get state(): AnyState {
    return this.#state ??= {};
  }

  get logger(): Logger {
    return this.#logger ?? this.settings.logger;
  }

  set logger(logger: Logger) {
    this.#logger = logger;
  }

  get remoteAddr(): RemoteAddr | undefined {
    return this.#remoteAddr ??= remoteAddrOf(this.info);
  }

  get clientAddress(): string | undefined {
    return this.remoteAddr?.hostname;
  }

  get url(): URL {
    return new URL(this.request.url);
  }

  get responseHeaders(): Headers {
    return this.builtHeaders ??= new Headers();
  }

  get signal(): AbortSignal {
    // Straight from `Deno.serve`, `request.signal` prints a warning and fires after every response.
    return this.builtSignal ??= asSignal(this.info?.signal) ??
      (isDenoInfo(this.info) ? new AbortController().signal : this.request.signal);
  }

  set signal(signal: AbortSignal) {
    this.builtSignal = signal;
  }

  get closing(): AbortSignal {
    return this.#closing ??= asSignal(this.info?.closing) ?? new AbortController().signal;
  }

  // A getter, so that it can be destructured like the rest.
  get waitUntil(): (promise: Promise<unknown>) => void {
    return (promise) => {
      // The runtime forgets the peer and the headers once the response is sent.
      keepHeaders(this.request);
      this.#remoteAddr ??= remoteAddrOf(this.info);
      const logged = Promise.resolve(promise).catch((error) => {
        const { method, path } = this;
        this.logger.error("background work failed", { method, path, error });
      });
      this.keeper?.waitUntil?.(logged);
    };
  }

  /** Fails the innermost layer that is waiting, so that those round it see the error's response. */
  interrupt(error: unknown): void {
    this.interruption = error;
    this.waiting?.findLast((fail) => fail !== undefined)?.(error);
  }
}

/** On Cloudflare Workers `info` is the bindings, which may have any name. */
function asSignal(value: unknown): AbortSignal | undefined {
  return value instanceof AbortSignal ? value : undefined;
}
