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
import { guessScopes, type SessionCookie } from "./cookie.ts";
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

/** What was found, with the content of the cookies even if their sessions are over. */
interface Loaded<Data> extends Found<Data> {
  /** The cookie that counts. */
  readonly opened?: Opened;
  /** The request's other cookies of this name, which a change of `path` or `domain` left behind. */
  readonly others: readonly Opened[];
  /** Whether one more of that name did not open, and so may be another service's. */
  readonly hasForeign: boolean;
}

/** A cookie to set. A `maxAge` of 0 deletes it. */
interface NewCookie {
  readonly value: string;
  readonly maxAge: number;
}

const NO_COOKIE = { others: [], hasForeign: false };

/** Loads each request's session before its handler, and saves it afterwards. */
export class Sessions<Data> {
  readonly #settings: Settings<Data>;
  readonly #rules: Rules<Data>;
  readonly #current = requestLocal<RequestSession<Data>>();
  /** The routes that have been warned of a lost change. */
  readonly #warned = new WeakSet<object>();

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
    const values = this.#settings.cookie.read(request);
    if (values.length === 0) return this.#run(request, ctx, next, NO_COOKIE);
    return this.#load(values, ctx.logger).then((loaded) => this.#run(request, ctx, next, loaded));
  }

  /** Finds the newest session that is valid. */
  async #load(values: readonly string[], logger: Logger): Promise<Loaded<Data>> {
    const { seal, backend, lifetimes, schema } = this.#settings;
    const all = await seal.open(values);
    const current = all.filter(({ ticket }) => timeLeft(ticket, lifetimes) > 0);
    const loaded = (opened: Opened | undefined, found?: Found<Data>): Loaded<Data> => ({
      ...found,
      opened,
      others: current.filter((other) => other !== opened),
      hasForeign: all.length < values.length,
    });
    for (const opened of current) {
      let data: unknown;
      try {
        data = await backend.load(opened.ticket, logger);
      } catch (failure) {
        // It is thrown when the session is read, so routes that do not need it keep working.
        return loaded(opened, { failure });
      }
      if (data === undefined) continue;
      const result = await schema?.validate(data) ?? { value: data as Data };
      if (!result.issues) return loaded(opened, { id: opened.ticket.id, data: result.value });
    }
    return loaded(current[0]);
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
      if (session.hasLostChange()) this.#warnOfLostChange(ctx);
      if (change === undefined && loaded.id === undefined) return response;
      return this.#save(loaded, change, ctx.logger).then((cookie) => {
        const outdated = this.#outdatedScopes(loaded, cookie, ctx);
        if (cookie === undefined && outdated.length === 0) return response;
        use();
        this.#settings.cookie.remove(request, ctx, outdated);
        if (cookie) this.#settings.cookie.write(request, ctx, cookie.value, cookie.maxAge);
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

  #warnOfLostChange({ route, path, logger }: Context): void {
    if (this.#warned.has(route ?? this)) return;
    this.#warned.add(route ?? this);
    logger.warn(
      "session.data was changed and not saved; call session.update(data) after a change",
      { path },
    );
  }

  /** Where the browser has cookies that must go, because `written` or a newer one replaces them. */
  #outdatedScopes(
    { opened, others, hasForeign }: Loaded<Data>,
    written: NewCookie | undefined,
    ctx: Context,
  ): string[] {
    if (opened === undefined || (written === undefined && others.length === 0)) return [];
    const kept = written ? this.#settings.cookie.scope : opened.ticket.scope;
    // Earlier releases noted no scope. At a sign-out such a cookie has to go wherever it is.
    const mayGuess = written?.maxAge === 0 && !hasForeign;
    // A response without a new cookie must not delete one that another has set meanwhile.
    const spared = [kept, this.#settings.cookie.scope];
    return [opened, ...others]
      .flatMap(({ ticket }) => ticket.scope ?? (mayGuess ? guessScopes(ctx.url) : []))
      .filter((scope) => !spared.includes(scope));
  }

  /** Saves a change, and gives the cookie to set, if there is one. */
  async #save(
    { opened, others }: Loaded<Data>,
    pending: Change | undefined | Promise<Change | undefined>,
    logger: Logger,
  ): Promise<NewCookie | undefined> {
    const { backend, seal, lifetimes, cookie: { scope } } = this.#settings;
    const change = await pending;
    if (change?.kind === "start" || change?.kind === "end") {
      for (const { ticket: { id } } of others) {
        if (id !== opened?.ticket.id) await backend.end(id, logger);
      }
    }
    if (change?.kind === "end") {
      if (opened !== undefined) await backend.end(opened.ticket.id, logger);
      return { value: "", maxAge: 0 };
    }
    const now = Date.now();
    let ticket: Ticket | undefined;
    if (change?.kind === "start") {
      const { id, json, usedOld } = change;
      // It must count as the newest, even if the instance that started the old one is ahead.
      const startedAt = Math.max(now, (opened?.ticket.startedAt ?? 0) + 1);
      const fresh = { id, startedAt, expiresAt: now + lifetimes.maxAge, usedAt: now };
      const old = opened && { id: opened.ticket.id, builtOn: usedOld };
      ticket = await backend.start(fresh, json, old, logger);
    } else if (opened !== undefined) {
      ticket = await (change
        ? backend.update(opened, change.json, logger)
        : backend.renew(opened, logger));
    }
    if (ticket === undefined) return undefined;
    const maxAge = timeLeft(ticket, lifetimes);
    return maxAge > 0
      ? { value: await seal.close({ ...ticket, usedAt: now, scope }), maxAge }
      : undefined;
  }
}
