import type { AnyErrorFormat } from "../errors/transport/render.ts";
import { checkFlag } from "../internal/check_option.ts";
import { isToken } from "../internal/http_syntax.ts";
import { type Limits, nestLimits } from "../internal/limits.ts";
import type { Logger } from "../log/logger.ts";
import { chain } from "./chain.ts";
import { buildPath, parsePattern, type Segment, spellingsOf } from "./pattern.ts";
import { compose, type Endpoint, type Pipeline } from "./pipeline.ts";
import { type Entry, RouteTree } from "./tree.ts";
import type { Handler, Middleware, Route, RouteDefinition, RouterOptions } from "./types.ts";
import { findShadowingRoute, lookAlikesIn, lookAlikeWarning } from "./warnings.ts";

/** The router or a group: a prefix, and the lists of middleware that apply, outermost first. */
export interface Scope {
  readonly prefix: string;
  readonly levels: readonly Middleware[][];
  readonly limits?: Limits;
}

/** A route as the router keeps it. */
export interface StoredRoute extends Entry {
  readonly route: Route;
  readonly segments: readonly Segment[];
  readonly paramNames: readonly string[];
  /** An optional param that is left out here, and that every object inherits, as `constructor`. */
  readonly hiddenParam: string | undefined;
  /** Whether the last param is a wildcard that leaves out a trailing slash. */
  readonly trimsSlash: boolean;
  readonly levels: readonly (readonly Middleware[])[];
  readonly limits: Limits | undefined;
  readonly endpoint: Endpoint;
  /** What `api/` keeps with the route, or the handler of a mount. */
  readonly note: unknown;
  /** Composed on first use, and again after middleware is added. */
  pipeline: Pipeline | undefined;
}

/** A router's routes and middleware: it checks them, keeps them and composes them. */
export class RouteTable {
  readonly tree: RouteTree<StoredRoute> = new RouteTree();
  readonly routes: StoredRoute[] = [];
  readonly methods: Set<string> = new Set();
  readonly routerMiddleware: Middleware[] = [];

  readonly #byName = new Map<string, StoredRoute>();
  readonly #options: RouterOptions;
  readonly #logger: Logger;
  /** Whatever holds a pipeline that new middleware would outdate. */
  #composed: { pipeline: Pipeline | undefined }[] = [];
  /** The middleware of each group that has no route yet, and the warning that it would earn. */
  readonly #emptyGroups = new Map<readonly Middleware[], string>();
  /** The segments that have had their warning. One in a prefix comes with each route. */
  readonly #lookAlikes = new Set<string>();
  #longestPattern = 0;

  constructor(options: RouterOptions, logger: Logger) {
    this.#options = options;
    this.#logger = logger;
  }

  get errorFormat(): AnyErrorFormat {
    return this.#options.errorFormat ?? "simple";
  }

  add(scope: Scope, definition: RouteDefinition, note?: unknown): StoredRoute {
    const { name, handlers, middleware = [], fallThrough } = definition;
    const { trailingSlash = this.#options.trailingSlash ?? false } = definition;
    const method = interned(String(definition.method).toUpperCase());
    const pattern = joinPattern(scope.prefix, definition.pattern);
    const segments = explain(`route ${name ? `"${name}" ` : ""}${method} ${pattern}`, () => {
      if (typeof definition.method !== "string" || !isToken(method)) {
        throw new TypeError('its method is not valid: expected one word, such as "GET"');
      }
      if (method === "ALL" || method === "ANY") throw new TypeError('every method is written "*"');
      checkFlag("fallThrough", fallThrough, true);
      checkFlag("trailingSlash", trailingSlash, true);
      if (!handlers?.length) throw new TypeError("it has no handler");
      requireFunctions("handler", handlers);
      refuseMiddleware(handlers);
      requireFunctions("middleware", middleware);
      return parsePattern(pattern);
    });

    const spellings = spellingsOf(segments, trailingSlash);
    const stored: StoredRoute = {
      index: this.routes.length,
      method,
      route: Object.freeze(name === undefined ? { method, pattern } : { name, method, pattern }),
      segments,
      paramNames: segments.filter(({ kind }) => kind !== "literal").map(({ text }) =>
        interned(text)
      ),
      hiddenParam: undefined,
      trimsSlash: trailingSlash && spellings[0].at(-1)!.kind === "wildcard",
      levels: [...scope.levels, [...middleware]],
      limits: nestLimits(scope.limits, definition.limits),
      endpoint: chain([...handlers], fallThrough),
      note,
      pipeline: undefined,
    };
    this.#warnIfHidden(stored, spellings);
    this.#warnOfLookAlikes(stored);
    this.#register(stored);
    for (const level of scope.levels) this.#emptyGroups.delete(level);
    // Without its optional param a route has an entry of its own, so matching needs no extra step.
    const { optional, text } = segments.at(-1)!;
    const hiddenParam = text in {} ? text : undefined;
    const short = optional
      ? { ...stored, paramNames: stored.paramNames.slice(0, -1), hiddenParam }
      : stored;
    for (const spelling of spellings) {
      this.tree.insert(spelling, spelling.some(({ optional }) => optional) ? stored : short);
    }
    return stored;
  }

  /** A list for the middleware of a new group. */
  newLevel(prefix: string): Middleware[] {
    const level: Middleware[] = [];
    this.#emptyGroups.set(
      level,
      `group ${prefix || "/"} has middleware but no route: ` +
        "it wraps only the routes that are added to what group() returned",
    );
    return level;
  }

  /**
   * The lists for a group that `with` makes. Each middleware has its own, so that it runs after
   * those whose state it needs, whatever the `middlewareOrder`. The last list is for `use`.
   */
  levelsFor(prefix: string, middleware: readonly Middleware[]): Middleware[][] {
    requireFunctions("middleware", middleware);
    const levels = [...middleware.map((each) => [each]), []];
    this.#emptyGroups.set(
      levels[0],
      `with() on ${prefix || "/"} has middleware but no route: ` +
        "it wraps only the routes that are added to what with() returned",
    );
    return levels;
  }

  use(level: Middleware[], middleware: readonly Middleware[]): void {
    requireFunctions("middleware", middleware);
    level.push(...middleware);
    for (const holder of this.#composed) holder.pipeline = undefined;
    this.#composed = [];
  }

  /** Composes the pipeline that `holder` keeps until middleware is next added. */
  compose(holder: Pick<StoredRoute, "levels" | "endpoint" | "pipeline">): Pipeline {
    this.#warnOfEmptyGroups();
    const middleware = this.middlewareOf(holder);
    this.#composed.push(holder);
    return holder.pipeline = compose(middleware, holder.endpoint);
  }

  /** The middleware that wraps a route now, outermost first. */
  middlewareOf({ levels }: Pick<StoredRoute, "levels">): Middleware[] {
    const lifo = this.#options.middlewareOrder === "lifo";
    return levels.flatMap((level) => lifo ? level.toReversed() : level);
  }

  url(name: string, params: Readonly<Record<string, string | number | undefined>>): string {
    const stored = this.#byName.get(name);
    if (!stored) throw new TypeError(`no route is named "${name}"`);
    const subject = `params for "${name}" (${stored.route.pattern})`;
    return explain(subject, () => buildPath(stored.segments, params));
  }

  #register(stored: StoredRoute): void {
    this.routes.push(stored);
    this.methods.add(stored.method);
    this.#longestPattern = Math.max(this.#longestPattern, stored.segments.length);

    const { name } = stored.route;
    if (name === undefined) return;
    const holder = this.#byName.get(name);
    if (!holder) this.#byName.set(name, stored);
    else {
      this.#logger.warn(
        `route name "${name}" of ${label(stored)} is already taken: url() gives ${label(holder)}`,
      );
    }
  }

  /** `group("/admin").use(auth)` reads as if it guarded every route below that prefix. */
  #warnOfEmptyGroups(): void {
    for (const [level, warning] of this.#emptyGroups) {
      if (level.length > 0) this.#logger.warn(warning);
    }
    this.#emptyGroups.clear();
  }

  #warnOfLookAlikes(stored: StoredRoute): void {
    for (const part of lookAlikesIn(stored.route.pattern)) {
      if (!this.#lookAlikes.has(part)) this.#logger.warn(lookAlikeWarning(label(stored), part));
      this.#lookAlikes.add(part);
    }
  }

  #warnIfHidden(stored: StoredRoute, spellings: Segment[][]): void {
    const earlier = findShadowingRoute(this.tree, stored.method, spellings, this.#longestPattern);
    if (earlier === undefined) return;
    this.#logger.warn(
      `route ${label(stored)} is never reached: ${label(earlier)} was added first and hides it`,
    );
  }
}

/** A group's own root is its prefix, with no slash after it. */
export function joinPattern(prefix: string, pattern: string): string {
  if (prefix !== "" && (pattern === "/" || pattern === "")) return prefix;
  // Left without its prefix, a pattern that lacks its slash is refused and not glued on.
  return String(pattern).startsWith("/") ? prefix + pattern : String(pattern);
}

/** Runs a check, and names its subject in the error. */
export function explain<T>(subject: string, check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw new TypeError(`bad ${subject}: ${(error as Error).message}`);
  }
}

/** The engine's one copy of a text. All routes then share it, and it compares without being read. */
function interned(text: string): string {
  return Object.keys({ [text]: true })[0];
}

function requireFunctions(kind: string, values: readonly unknown[]): void {
  const index = values.findIndex((value) => typeof value !== "function");
  if (index === -1) return;
  throw new TypeError(`${kind} ${index + 1} must be a function, but is ${typeof values[index]}`);
}

/** Other routers take middleware among a route's handlers. Here it would get no `next`. */
function refuseMiddleware(handlers: readonly Handler[]): void {
  const index = handlers.findIndex((handler) => handler.length > 2);
  if (index === -1) return;
  throw new TypeError(
    `handler ${index + 1} takes a third argument, as middleware does, but a handler gets two: ` +
      "give middleware to with(), as in router.with(auth).get(pattern, handler), or to use()",
  );
}

function label({ route }: StoredRoute): string {
  return `${route.method} ${route.pattern}`;
}
