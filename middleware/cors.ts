import { ForbiddenError } from "../errors/mod.ts";
import { empty } from "../http/mod.ts";
import { checkNumber } from "../internal/check_option.ts";
import { ERROR_HEADERS } from "../internal/error_headers.ts";
import { headOnly } from "../internal/head_only.ts";
import { isToken } from "../internal/http_syntax.ts";
import { quote } from "../internal/quote.ts";
import { whenReady } from "../internal/when_ready.ts";
import {
  type AnyState,
  type Context,
  type Middleware,
  onFinalResponse,
  setResponseHeader,
} from "../router/mod.ts";
import { type Origins, originTest } from "./common/origins.ts";
import { checkOptionNames } from "./common/set_up.ts";

/** The settings of {@link cors}. */
export interface CorsOptions<App = unknown, State = AnyState> {
  /** Whose pages may read the responses. Default: `"*"`, any origin. */
  origins?: Origins<App, State>;
  /** The methods that they may use. Default: GET, HEAD, POST, PUT, PATCH and DELETE. */
  methods?: readonly string[];
  /** The request headers that they may set. Default: whichever they ask for. */
  allowHeaders?: readonly string[];
  /** The response headers that they may read, beyond the safe ones and those of an error. */
  exposeHeaders?: readonly string[];
  /** Lets them send cookies. It needs `origins`. Default: `false`. */
  credentials?: boolean;
  /** How long a browser may keep a preflight's answer, in milliseconds. Default: 10 minutes. */
  maxAge?: number;
}

const OPTIONS = ["origins", "methods", "allowHeaders", "exposeHeaders", "credentials", "maxAge"];
const METHODS = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"];

/**
 * Lets pages from other origins read the responses, errors included, and answers their preflights.
 * Add it before authentication: a preflight carries no credentials.
 *
 * ```ts
 * import { cors } from "@sluice/http/middleware";
 * import { Router } from "@sluice/http/router";
 *
 * new Router().use(cors({ origins: ["https://*.example.com"], credentials: true }));
 * ```
 */
export function cors<App = unknown, State = AnyState>(
  options: CorsOptions<App, State> = {},
): Middleware<App, State> {
  checkOptionNames("cors", options, OPTIONS);
  const { origins = "*", credentials = false } = options;
  const isOpen = [origins].flat().includes("*");
  if (typeof credentials !== "boolean") {
    throw new TypeError(`cors credentials is of type ${typeof credentials}; expected a boolean`);
  }
  if (isOpen && credentials) {
    throw new TypeError(
      "cors credentials with any origin would let every site act as your users: list the origins",
    );
  }
  const allows = isOpen ? undefined : originTest("cors", origins);
  const methods = listOf("methods", options.methods ?? METHODS, credentials)!.toUpperCase();
  const allowHeaders = listOf("allowHeaders", options.allowHeaders, credentials);
  const exposeHeaders = listOf("exposeHeaders", options.exposeHeaders, credentials);
  const maxAge = secondsOf(options.maxAge ?? 600_000);

  function grant(ctx: Context<App, State>, origin: string): void {
    setResponseHeader(ctx, "access-control-allow-origin", origin);
    if (credentials) setResponseHeader(ctx, "access-control-allow-credentials", "true");
    if (exposeHeaders) setResponseHeader(ctx, "access-control-expose-headers", exposeHeaders);
  }

  function answerPreflight(request: Request, ctx: Context<App, State>): Response {
    if (allowHeaders === undefined) {
      setResponseHeader(ctx, "vary", "Access-Control-Request-Headers");
    }
    const allowed = allowHeaders ?? request.headers.get("access-control-request-headers");
    if (allowed) setResponseHeader(ctx, "access-control-allow-headers", allowed);
    if (methods) setResponseHeader(ctx, "access-control-allow-methods", methods);
    setResponseHeader(ctx, "access-control-max-age", maxAge);
    return empty();
  }

  return headOnly(function cors(request, ctx, next) {
    if (allows === undefined) {
      // Sent without an `Origin` too, so that a cache can give one response to everybody.
      grant(ctx, "*");
      if (isPreflight(request)) return answerPreflight(request, ctx);
      return request.headers.has("origin") ? onFinalResponse(ctx, next(), exposeError) : next();
    }

    // Sent without an `Origin` too, or a cache would give that response to an allowed page.
    setResponseHeader(ctx, "vary", "Origin");
    const origin = request.headers.get("origin");
    if (origin === null) return next();
    return whenReady(allows(origin, ctx), (isAllowed) => {
      if (isAllowed) grant(ctx, origin);
      if (!isPreflight(request)) {
        return isAllowed ? onFinalResponse(ctx, next(), exposeError) : next();
      }
      if (isAllowed) return answerPreflight(request, ctx);
      throw new ForbiddenError(`the origin ${quote(origin)} is not allowed`);
    });
  });
}

/** Without these headers, a page's client would get an error's class, wait and data wrong. */
function exposeError(response: Response): void {
  if (response.status < 400) return;
  const { headers } = response;
  for (const name of ERROR_HEADERS) {
    if (headers.has(name)) headers.append("access-control-expose-headers", name);
  }
}

function isPreflight(request: Request): boolean {
  return request.method === "OPTIONS" && request.headers.has("origin") &&
    request.headers.has("access-control-request-method");
}

function listOf(
  option: string,
  names: readonly string[] | undefined,
  credentials: boolean,
): string | undefined {
  if (names === undefined) return undefined;
  if (!Array.isArray(names) || !names.every(isToken)) {
    throw new TypeError(`cors ${option} is ${JSON.stringify(names)}; expected a list of names`);
  }
  if (credentials && names.includes("*")) {
    throw new TypeError(
      `cors ${option} has "*", which is no wildcard with credentials: list names`,
    );
  }
  return names.join(", ");
}

function secondsOf(maxAge: number): string {
  checkNumber("cors maxAge", maxAge, { min: 0, max: Number.MAX_SAFE_INTEGER });
  if (maxAge > 0 && maxAge < 1000) {
    throw new RangeError(`cors maxAge is ${maxAge} milliseconds; expected 0, or at least 1000`);
  }
  return String(Math.floor(maxAge / 1000));
}
