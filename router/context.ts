import { BadRequestError } from "../errors/built_in.ts";
import { ERROR_FORMAT } from "../errors/transport/refusal.ts";
import type { AnyErrorFormat } from "../errors/transport/render.ts";
import { type Client, clientOf, namedClientOf, type Trust } from "../internal/proxies.ts";
import { normalForm, pathOf, searchOf } from "../internal/url_path.ts";
import type { Logger } from "../log/logger.ts";
import type { ConnectionInfo, RemoteAddr } from "../runtime/connection.ts";
import { PendingHeaders } from "../runtime/pending_headers.ts";
import { type RequestScope, setScope } from "../runtime/request_scope.ts";
import { type ExecutionContext, RequestState, type Work } from "../runtime/request_state.ts";
import type { HandlerWatch } from "./handler_watch.ts";
import type { AnyState, Context, Route, RouterOptions } from "./types.ts";

/** What all requests of one router share. */
export interface Settings {
  readonly app: unknown;
  readonly logger: Logger;
  readonly errorFormat: AnyErrorFormat;
  readonly onError: RouterOptions["onError"];
  readonly trust?: Trust;
  readonly addressHeader?: string;
}

type HasSignal = { readonly signal: AbortSignal };

const NO_PARAMS: Readonly<Record<string, string>> = Object.freeze({});

/** A {@link Context}, with the router's own notes on the request beside the public facts. */
export class RequestContext implements Context, RequestScope, Work {
  params = NO_PARAMS;
  route: Route | undefined = undefined;
  error: unknown = undefined;

  readonly settings: Settings;
  request: Request;
  readonly method: string;
  readonly info: ConnectionInfo | undefined;
  /** The context of the router that has handed the request on to this one. */
  readonly outer: RequestContext | undefined = undefined;
  /** The state that came with the request, as under `serve`. */
  readonly givenState: RequestState | undefined = undefined;
  /** The last result that is known to be a response, or a promise that only gives one. */
  checked: unknown = undefined;
  /** For each layer that is waiting, outermost first, a way to make it fail. */
  waiting: (((error: unknown) => void) | undefined)[] | undefined = undefined;
  /** Whether the router has given its response. */
  answered = false;
  /** That response, which a state that is made later still needs. */
  response: Response | undefined = undefined;
  /** The context in which the layers that have not run go on, after this one has answered. */
  successor: RequestContext | undefined = undefined;
  /** The route's `limits.body`. */
  bodyLimit: number | undefined = undefined;
  /** The state that this context made, since its host gave none. */
  ownState: RequestState | undefined = undefined;
  /** Set by `withOutcome`. */
  watch: HandlerWatch | undefined = undefined;
  /** `pending` and `signal`, if anyone has asked for them. */
  builtHeaders: PendingHeaders | undefined = undefined;
  builtSignal: AbortSignal | undefined = undefined;

  readonly #execution: ExecutionContext | undefined;
  /** What most requests never ask for. It is apart, so that they do not pay for its fields. */
  #extras: Extras | undefined = undefined;
  #path: string | undefined = undefined;
  #logger: Logger | undefined = undefined;
  #state: AnyState | undefined = undefined;

  constructor(
    settings: Settings,
    request: Request,
    info: ConnectionInfo | undefined,
    execution: ExecutionContext | undefined,
  ) {
    this.settings = settings;
    this.request = request;
    this.method = request.method;
    this.info = info;
    this.#execution = execution;
    if (info === undefined) return;
    if (info instanceof RequestState) this.givenState = info;
    else if (info instanceof RequestContext) this.outer = info;
  }

  get [ERROR_FORMAT](): AnyErrorFormat {
    return this.settings.errorFormat;
  }

  /** The request's state, which all routers that it passes through share. */
  get requestState(): RequestState {
    const known = this.builtState ?? this.outer?.requestState;
    if (known !== undefined) return known;
    const state = this.ownState = new RequestState(this.request, this.info, this.#execution);
    state.work = this;
    if (this.response !== undefined) state.end(this.response);
    return state;
  }

  /** `requestState`, if there is one yet. */
  get builtState(): RequestState | undefined {
    return this.givenState ?? this.ownState ?? this.outer?.builtState;
  }

  /** The timeout, if the client has been told of one. Nothing more may start after that. */
  get timeout(): unknown {
    const own = this.answered ? this.builtSignal?.reason : undefined;
    if (this.outer !== undefined) return own ?? this.outer.timeout;
    return (this.givenState ?? this.ownState)?.expiry ?? own;
  }

  get hasDeadline(): boolean {
    return this.builtState?.hasDeadline ?? false;
  }

  get app(): unknown {
    return this.settings.app;
  }

  get path(): string {
    return this.#path ??= normalForm(pathOf(this.request.url));
  }

  get query(): URLSearchParams {
    return this.#more.query ??= new URLSearchParams(searchOf(this.request.url));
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
    return this.requestState.remoteAddr;
  }

  get clientAddress(): string | undefined {
    return this.#client?.address ?? this.remoteAddr?.hostname;
  }

  get url(): URL {
    return this.#more.url ??= urlOf(this.#sentUrl, this.#client?.scheme);
  }

  /** What will be set on the response. */
  get pending(): PendingHeaders {
    return this.builtHeaders ??= new PendingHeaders();
  }

  get responseHeaders(): Headers {
    return this.pending.headers;
  }

  get signal(): AbortSignal {
    const signal = this.builtSignal ?? (this.outer ?? this.requestState).signal;
    const deadlines = this.#extras?.deadlines?.splice(0);
    return this.builtSignal = deadlines?.length
      ? AbortSignal.any([signal, ...deadlines.map((deadline) => deadline.signal)])
      : signal;
  }

  set signal(signal: AbortSignal) {
    this.#extras?.deadlines?.splice(0);
    this.builtSignal = signal;
  }

  get closing(): AbortSignal {
    return this.requestState.closing;
  }

  // A getter, so that it can be destructured like the rest.
  get waitUntil(): (promise: Promise<unknown>) => void {
    return (promise) =>
      this.requestState.addBackground(
        Promise.resolve(promise).catch((error) => {
          const { method, path } = this;
          this.logger.error("background work failed", { method, path, error });
        }),
      );
  }

  /** Makes `signal` fire at `deadline` too. Joining signals is slow, so it waits for the next read. */
  narrow(deadline: HasSignal): void {
    (this.#more.deadlines ??= []).push(deadline);
  }

  /** Gives the request `ms` in all, in place of every other deadline. */
  replaceDeadlines(ms: number): void {
    const state = this.requestState;
    state.replaceDeadlines(ms);
    // The signal of a host other than `serve` knows nothing of this deadline.
    if (state.constructor === RequestState) this.narrow({ signal: state.ownSignal });
  }

  /** Notes that `request` is this one's, on its way to a mounted handler with a shorter URL. */
  passOn(request: Request): Request {
    setScope(request, this);
    return this.#more.passedOn = request;
  }

  /** Whether the client asked for a mount's prefix with no slash after it, which is passed on as "/". */
  get isAtBarePrefix(): boolean {
    const { url } = this.#extras?.passedOn ?? this.request;
    return pathOf(url) === "/" && !pathOf(this.#sentUrl).endsWith("/");
  }

  /** Whether `request` came from {@link passOn}. */
  hasPassedOn(request: Request): boolean {
    return this.#extras?.passedOn === request;
  }

  /** A context that starts as this one is now, for work with a `state` of its own. */
  fork(state: RequestState): RequestContext {
    const fork = new RequestContext(this.settings, this.request, state, undefined);
    fork.params = this.params;
    fork.route = this.route;
    fork.bodyLimit = this.bodyLimit;
    fork.#logger = this.#logger;
    fork.#state = { ...this.#state };
    fork.#more.client = this.#client;
    fork.#more.sentUrl = this.#sentUrl;
    this.builtHeaders?.headers.forEach((value, name) => fork.pending.set(name, value));
    return fork;
  }

  interrupt(error: unknown): void {
    (this.watch?.onDeadline ?? this.waiting?.findLast((fail) => fail !== undefined))?.(error);
  }

  abandon(error: unknown): void {
    this.waiting?.find((fail) => fail !== undefined)?.(error);
  }

  get #more(): Extras {
    return this.#extras ??= new Extras();
  }

  /** What proxies report of the client, if this router or one outside it listens to any. */
  get #client(): Client | undefined {
    const { trust, addressHeader } = this.settings;
    if (trust !== undefined || addressHeader !== undefined) {
      return this.#more.client ??= this.#readClient();
    }
    const { outer } = this;
    return outer ? outer.#client : this.#extras?.client;
  }

  #readClient(): Client {
    const [trust, header] = [this.#nearest("trust"), this.#nearest("addressHeader")];
    const peer = this.remoteAddr?.hostname;
    if (header === undefined) return clientOf(this.request, peer, trust!);
    // Under `serve` there is a socket, even if it was reset before its peer could be read.
    const hasSocket = this.remoteAddr !== undefined || this.requestState.channel !== undefined;
    return namedClientOf(this.request, header, hasSocket ? { peer } : undefined, trust);
  }

  /** A setting of this router, or else of the nearest one outside it. */
  #nearest<Name extends keyof Settings>(name: Name): Settings[Name] | undefined {
    const { outer } = this;
    return this.settings[name] ?? (outer && outer.#nearest(name));
  }

  /** The URL as it arrived, before any mount shortened it. */
  get #sentUrl(): string {
    const { outer, request } = this;
    return outer?.hasPassedOn(request) ? outer.#sentUrl : this.#extras?.sentUrl ?? request.url;
  }
}

class Extras {
  query: URLSearchParams | undefined = undefined;
  url: URL | undefined = undefined;
  client: Client | undefined = undefined;
  sentUrl: string | undefined = undefined;
  deadlines: HasSignal[] | undefined = undefined;
  passedOn: Request | undefined = undefined;
}

/** `url`, with the scheme that the client used. */
function urlOf(url: string, scheme: string | undefined): URL {
  try {
    return new URL(scheme === undefined ? url : scheme + url.slice(url.indexOf(":")));
  } catch {
    // `serve` refuses these, but a bare `Deno.serve` passes them on.
    throw new BadRequestError("the Host header is not valid");
  }
}
