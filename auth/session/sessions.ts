import type { StandardSchemaV1 } from "@standard-schema/spec";
import { discard } from "../../internal/responses.ts";
import { whenReady } from "../../internal/when_ready.ts";
import type { Logger } from "../../log/mod.ts";
import {
  type Context,
  markPersonal,
  type Next,
  onFinalResponse,
  requestLocal,
} from "../../router/mod.ts";
import type { SessionCookie } from "./cookie.ts";
import { type Lifetimes, type SessionBackend, timeLeft } from "./backend.ts";
import { keepPrivate } from "./private_response.ts";
import { type Change, type Found, RequestSession, type Rules } from "./request_session.ts";
import type { Opened, Seal, Ticket } from "./seal.ts";

/** The checked options of one `session`. */
export interface Settings<Data> {
  readonly cookie: SessionCookie;
  readonly seal: Seal;
  readonly backend: SessionBackend;
  readonly lifetimes: Lifetimes;
  readonly schema: StandardSchemaV1.Props<unknown, Data> | undefined;
}

/** What was found, with the cookie's content even if its session is over. */
type Loaded<Data> = Found<Data> & { readonly opened?: Opened };

/** Loads each request's session before its handler, and saves it afterwards. */
export class Sessions<Data> {
  readonly #settings: Settings<Data>;
  readonly #rules: Rules<Data>;
  readonly #current = requestLocal<RequestSession<Data>>();

  constructor(settings: Settings<Data>) {
    this.#settings = settings;
    this.#rules = { schema: settings.schema, checkSize: settings.backend.checkSize };
  }

  handle(request: Request, ctx: Context, next: Next): Response | Promise<Response> {
    // A middleware that runs twice, as in a mounted router, must not save two views of one session.
    const known = this.#current.get(ctx);
    if (known !== undefined) {
      ctx.state.session = known;
      return next();
    }
    this.#settings.cookie.prepare(request, ctx);
    const value = this.#settings.cookie.read(request);
    if (value === undefined) return this.#run(request, ctx, next, {});
    return this.#load(value, ctx.logger).then((loaded) => this.#run(request, ctx, next, loaded));
  }

  async #load(value: string, logger: Logger): Promise<Loaded<Data>> {
    const { seal, backend, lifetimes, schema } = this.#settings;
    const opened = await seal.open(value);
    if (opened === undefined || timeLeft(opened.ticket, lifetimes) <= 0) return {};
    let data: unknown;
    try {
      data = await backend.load(opened.ticket, logger);
    } catch (failure) {
      // It is thrown when the session is read, so routes that do not need it keep working.
      return { opened, failure };
    }
    if (data === undefined) return { opened };
    const result = await schema?.validate(data) ?? { value: data as Data };
    return result.issues ? { opened } : { opened, id: opened.ticket.id, data: result.value };
  }

  #run(
    request: Request,
    ctx: Context,
    next: Next,
    loaded: Loaded<Data>,
  ): Response | Promise<Response> {
    let isUsed = false;
    const use = (): void => {
      markPersonal(ctx);
      isUsed = true;
    };
    const session = new RequestSession(loaded, this.#rules, use);
    ctx.state.session = session;
    this.#current.set(ctx, session);

    const answer = whenReady(next(), (response) => {
      const change = session.close();
      if (change === undefined && loaded.id === undefined) return response;
      return this.#save(loaded, change, ctx.logger).then((cookie) => {
        if (cookie === undefined) return response;
        use();
        this.#settings.cookie.write(request, ctx, cookie.value, cookie.maxAge);
        return response;
      }, (error) => {
        discard(response);
        throw error;
      });
    });
    // Until the response leaves, an outer middleware may replace it, or set a `Cache-Control`.
    return onFinalResponse(ctx, answer, (response) => {
      if (isUsed) keepPrivate(response);
    });
  }

  /** Saves a change, and gives the cookie to set, if there is one. */
  async #save(
    { opened }: Loaded<Data>,
    pending: Change | undefined | Promise<Change | undefined>,
    logger: Logger,
  ): Promise<{ value: string; maxAge: number } | undefined> {
    const { backend, seal, lifetimes } = this.#settings;
    const change = await pending;
    if (change?.kind === "end") {
      if (opened !== undefined) await backend.end(opened.ticket.id, logger);
      return { value: "", maxAge: 0 };
    }
    const now = Date.now();
    let ticket: Ticket | undefined;
    if (change?.kind === "start") {
      const { id, json, usedOld } = change;
      const fresh = { id, startedAt: now, expiresAt: now + lifetimes.maxAge, usedAt: now };
      const old = opened && { id: opened.ticket.id, builtOn: usedOld };
      ticket = await backend.start(fresh, json, old, logger);
    } else if (opened !== undefined) {
      ticket = await (change
        ? backend.update(opened, change.json, logger)
        : backend.renew(opened, logger));
    }
    if (ticket === undefined) return undefined;
    const maxAge = timeLeft(ticket, lifetimes);
    return maxAge > 0 ? { value: await seal.close({ ...ticket, usedAt: now }), maxAge } : undefined;
  }
}
