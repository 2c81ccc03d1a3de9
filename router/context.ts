import type { ErrorFormat } from "../errors/transport/render.ts";
import type { Logger } from "../log/logger.ts";
import type { ConnectionInfo, RemoteAddr } from "../runtime/connection.ts";
import { PendingHeaders } from "../runtime/pending_headers.ts";
import { type Keeper, RequestLife, type Work } from "../runtime/request_life.ts";
import { normalForm, pathOf, searchOf } from "./path.ts";
import { type Client, clientOf, type Trust, urlOf } from "./proxies.ts";
import type { AnyState, Context, Route, RouterOptions } from "./types.ts";

/** What all requests of one router share. */
export interface Settings {
  readonly app: unknown;
  readonly logger: Logger;
  readonly errorFormat: ErrorFormat;
  readonly onError: RouterOptions["onError"];
  readonly trust?: Trust;
}

type HasSignal = { readonly signal: AbortSignal };

const NO_PARAMS: Readonly<Record<string, string>> = Object.freeze({});

/** A {@link Context}, with the router's own notes on the request beside the public facts. */
export class RequestContext implements Context, Work {
  params = NO_PARAMS;
  route: Route | undefined = undefined;
  error: unknown = undefined;

  readonly settings: Settings;
  readonly request: Request;
  readonly method: string;
  readonly info: ConnectionInfo | undefined;
  /** The last result that is known to be a response, or a promise that only gives one. */
  checked: unknown = undefined;
  /** For each layer that is waiting, outermost first, a way to make it fail. */
  waiting: (((error: unknown) => void) | undefined)[] | undefined = undefined;
  /** Whether the router has given its response. */
  answered = false;
  /** Called once it has. */
  onAnswered: (() => void) | undefined = undefined;
  /** The route's `limits.body`. */
  bodyLimit: number | undefined = undefined;
  /** The life that this context made, since its host gave none. */
  ownLife: RequestLife | undefined = undefined;
  /** `pending` and `signal`, if anyone has asked for them. */
  builtHeaders: PendingHeaders | undefined = undefined;
  builtSignal: AbortSignal | undefined = undefined;

  readonly #keeper: Keeper | undefined;
  /** What most requests never ask for. It is apart, so that they do not pay for its fields. */
  #extras: Extras | undefined = undefined;
  #path: string | undefined = undefined;
  #logger: Logger | undefined = undefined;
  #state: AnyState | undefined = undefined;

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
    this.#keeper = keeper;
  }

  /** The context of the router that has handed the request on to this one. */
  get outer(): RequestContext | undefined {
    return this.info instanceof RequestContext ? this.info : undefined;
  }

  /** The request's life, which all routers that it passes through share. */
  get life(): RequestLife {
    const known = this.builtLife ?? this.outer?.life;
    if (known !== undefined) return known;
    const life = this.ownLife = new RequestLife(this.request, this.info, this.#keeper);
    life.work = this;
    if (this.answered) life.end();
    return life;
  }

  /** `life`, if there is one yet. */
  get builtLife(): RequestLife | undefined {
    return this.info instanceof RequestLife ? this.info : this.ownLife ?? this.outer?.builtLife;
  }

  /** The timeout, if the client has been told of one. Nothing more may start after that. */
  get timeout(): unknown {
    const { info } = this;
    const own = this.answered ? this.builtSignal?.reason : undefined;
    if (info instanceof RequestContext) return own ?? info.timeout;
    return (info instanceof RequestLife ? info : this.ownLife)?.expiry ?? own;
  }

  get hasDeadline(): boolean {
    return this.builtLife?.hasDeadline ?? false;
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
    return this.life.remoteAddr;
  }

  get clientAddress(): string | undefined {
    return this.#client?.address ?? this.remoteAddr?.hostname;
  }

  get url(): URL {
    return this.#more.url ??= urlOf(this.#sentUrl, this.#client?.scheme);
  }

  /** What will be set on the response. Built-in middleware uses it in place of `responseHeaders`. */
  get pending(): PendingHeaders {
    return this.builtHeaders ??= new PendingHeaders();
  }

  get responseHeaders(): Headers {
    return this.pending.headers;
  }

  get signal(): AbortSignal {
    const signal = this.builtSignal ?? (this.outer ?? this.life).signal;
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
    return this.life.closing;
  }

  // A getter, so that it can be destructured like the rest.
  get waitUntil(): (promise: Promise<unknown>) => void {
    return (promise) =>
      this.life.addBackground(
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
    const { life } = this;
    life.replaceDeadlines(ms);
    // The signal of a host other than `serve` knows nothing of this deadline.
    if (life.constructor === RequestLife) this.narrow({ signal: life.ownSignal });
  }

  /** Notes that `request` is this one's, on its way to a mounted handler with a shorter URL. */
  passOn(request: Request): Request {
    return this.#more.passedOn = request;
  }

  interrupt(error: unknown): void {
    this.waiting?.findLast((fail) => fail !== undefined)?.(error);
  }

  abandon(error: unknown): void {
    this.waiting?.find((fail) => fail !== undefined)?.(error);
  }

  get #more(): Extras {
    return this.#extras ??= new Extras();
  }

  /** What the trusted proxies report, if this router or one outside it trusts any. */
  get #client(): Client | undefined {
    const { trust } = this.settings;
    if (trust !== undefined) {
      return this.#more.client ??= clientOf(this.request, this.remoteAddr?.hostname, trust);
    }
    const { outer } = this;
    return outer && outer.#client;
  }

  /** The URL as it arrived, before any mount shortened it. */
  get #sentUrl(): string {
    const { outer, request } = this;
    return outer && outer.#extras?.passedOn === request ? outer.#sentUrl : request.url;
  }
}

class Extras {
  query: URLSearchParams | undefined = undefined;
  url: URL | undefined = undefined;
  client: Client | undefined = undefined;
  deadlines: HasSignal[] | undefined = undefined;
  passedOn: Request | undefined = undefined;
}

/** The router's own view of the context that it gave to a middleware or a handler. */
export function inside(ctx: Context<unknown, unknown, unknown>): RequestContext {
  return ctx as RequestContext;
}

/** What will be set on the response, even for a context that a user's test has made by hand. */
export function pendingOf(ctx: Context<unknown, unknown, unknown>): PendingHeaders {
  return inside(ctx).pending ?? new PendingHeaders(ctx.responseHeaders);
}
