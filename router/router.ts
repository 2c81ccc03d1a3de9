import { checkCustomFormat } from "../errors/transport/custom_format.ts";
import { setFormatOf } from "../errors/transport/refusal.ts";
import { checkOptionNames } from "../internal/check_option.ts";
import { headOnly } from "../internal/head_only.ts";
import { toLogger } from "../log/create_logger.ts";
import type { ConnectionInfo } from "../runtime/connection.ts";
import { Dispatcher } from "./dispatcher.ts";
import { RouteGroup } from "./group.ts";
import { register } from "./registry.ts";
import { RouteTable } from "./route_table.ts";
import type { AnyState, Middleware, Route, RouterOptions } from "./types.ts";

const OPTIONS: (keyof RouterOptions)[] = [
  "app",
  "logger",
  "trailingSlash",
  "middlewareOrder",
  "errorFormat",
  "trustedProxies",
  "addressHeader",
  "onError",
  "notFound",
  "methodNotAllowed",
  "notImplemented",
];

/**
 * Takes each request to the first registered route that matches it.
 *
 * ```ts
 * import { json, Router } from "@sluice/http";
 *
 * const router = new Router().get("/users/:id", (_request, ctx) => json({ id: ctx.params.id }));
 *
 * const response = await router.fetch(new Request("http://localhost/users/7"));
 * await response.text(); // {"data":{"id":"7"},"status":200}
 * ```
 */
export class Router<App = unknown, State = AnyState> extends RouteGroup<App, State, ""> {
  /**
   * The router as a fetch handler, bound to it. It never throws or rejects, and is synchronous when
   * all that it runs is. `execution` is the execution context that Cloudflare Workers pass.
   */
  readonly fetch: (
    request: Request,
    info?: ConnectionInfo,
    execution?: Pick<ConnectionInfo, "waitUntil">,
  ) => Response | Promise<Response>;

  readonly #table: RouteTable;
  readonly #dispatcher: Dispatcher;

  /** Makes a router without routes. One that declares the type `App` must be given its `app`. */
  constructor(
    ...args:
      | [options: RouterOptions<App, State> & { app: App }]
      | (undefined extends App ? [options?: RouterOptions<App, State>] : never)
  );
  constructor(options: RouterOptions<App, State> = {}) {
    checkOptionNames("Router", options, OPTIONS);
    const loose = { ...options } as RouterOptions;
    const { app, onError, errorFormat = "simple", middlewareOrder = "fifo" } = loose;
    if (typeof errorFormat === "object") checkCustomFormat("Router", errorFormat);
    else requireChoice("errorFormat", errorFormat, ["simple", "detailed", "problem"]);
    requireChoice("middlewareOrder", middlewareOrder, ["fifo", "lifo"]);

    const logger = toLogger(options.logger);
    const table = new RouteTable(loose, logger);
    const dispatcher = new Dispatcher(table, { app, logger, errorFormat, onError }, loose);
    const scope = { prefix: "", levels: [table.routerMiddleware] };
    super(table, scope);
    this.#table = table;
    this.#dispatcher = dispatcher;
    // Bound, not wrapped: each frame on the stack makes every error dearer.
    this.fetch = headOnly(dispatcher.dispatch.bind(dispatcher));
    register(this.fetch, table, scope);
    setFormatOf(this.fetch, errorFormat);
  }

  /** Every route, in the order of registration. */
  get routes(): Route[] {
    return this.#table.routes.map(({ route }) => route);
  }

  /** Wraps only the answers 404, 405 and 501, inside the middleware of `use`. */
  useUnmatched(...middleware: Middleware<App, State>[]): this {
    this.#table.use(this.#dispatcher.unmatchedMiddleware, middleware as Middleware[]);
    return this;
  }

  /** The path of a named route, with `params` escaped and filled in. An optional one may be left out. */
  url(name: string, params: Readonly<Record<string, string | number | undefined>> = {}): string {
    return this.#table.url(name, params);
  }
}

function requireChoice(option: string, value: string, choices: string[]): void {
  if (choices.includes(value)) return;
  throw new TypeError(`${option} "${value}" is not known: expected ${choices.join(", ")}`);
}
