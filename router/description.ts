import { ClassifiedError, type DeclaredError } from "../errors/classified_error.ts";
import { checkFunction, checkOptionNames } from "../internal/check_option.ts";

/**
 * An OpenAPI Security Scheme Object.
 *
 * @internal
 */
export type SecurityScheme =
  & { readonly description?: string }
  & (
    | { readonly type: "http"; readonly scheme: string; readonly bearerFormat?: string }
    | { readonly type: "apiKey"; readonly in: "cookie" | "header" | "query"; readonly name: string }
    | { readonly type: "openIdConnect"; readonly openIdConnectUrl: string }
  );

/**
 * The credentials that a middleware reads.
 *
 * @internal
 */
export interface Security {
  /** The scheme's name in the document. Different schemes with one name are numbered. */
  readonly name: string;
  readonly scheme: SecurityScheme;
  /** Whether a request without credentials goes on too, as with a session. */
  readonly optional?: boolean;
  readonly scopes?: readonly string[];
}

/** What a middleware adds to the OpenAPI document of each route that it wraps. */
export interface MiddlewareDescription {
  /** The errors that it can answer with: classes, or statuses as given to `httpError`. */
  readonly errors?: readonly (DeclaredError | number)[];
  /** The headers that come with those errors, each with a sentence about it. */
  readonly errorHeaders?: Readonly<Record<string, string>>;
  /** The credentials that it reads. That implies no error: list the 401 in `errors`. */
  readonly security?: Security;
  /** Whether the description holds for a route. Default: for every route. */
  readonly appliesTo?: (route: DescribedRoute) => boolean;
}

/**
 * What `appliesTo` is told of a route.
 *
 * @internal
 */
export interface DescribedRoute {
  readonly method: string;
  /** Whether the route takes a request body. */
  readonly hasBody: boolean;
}

const MEMBERS = ["errors", "errorHeaders", "security", "appliesTo"];

const descriptions = new WeakMap<object, MiddlewareDescription>();

/**
 * Tells `openApi` which errors a middleware can answer with, and which credentials it reads. It
 * returns the middleware.
 *
 * ```ts
 * import { describeMiddleware, type Middleware, UnauthenticatedError } from "@sluice/http";
 *
 * const apiKey: Middleware = (request, _ctx, next) => {
 *   if (!request.headers.has("x-api-key")) throw new UnauthenticatedError("a key is required");
 *   return next();
 * };
 * describeMiddleware(apiKey, {
 *   errors: [UnauthenticatedError],
 *   security: { name: "apiKey", scheme: { type: "apiKey", in: "header", name: "X-Api-Key" } },
 * });
 * ```
 */
export function describeMiddleware<M extends object>(
  middleware: M,
  description: MiddlewareDescription,
): M {
  checkFunction("the first argument of describeMiddleware", middleware);
  checkOptionNames("describeMiddleware", description, MEMBERS);
  const { errors = [], security, appliesTo } = description;
  if (!Array.isArray(errors) || !errors.every((each) => isErrorClass(each) || isStatus(each))) {
    throw new TypeError(
      "describeMiddleware errors must be a list of error classes or statuses, such as [ForbiddenError]",
    );
  }
  if (security !== undefined) checkSecurity(security);
  if (appliesTo !== undefined) checkFunction("describeMiddleware appliesTo", appliesTo);
  descriptions.set(middleware, { ...description, errors: [...errors] });
  return middleware;
}

/** What was noted for a middleware, if anything was. */
export function descriptionOf(middleware: object): MiddlewareDescription | undefined {
  return descriptions.get(middleware);
}

/** Whether `value` is a class of classified errors. */
export function isErrorClass(value: unknown): boolean {
  return (value as DeclaredError | undefined)?.prototype instanceof ClassifiedError;
}

function isStatus(value: unknown): boolean {
  return Number.isInteger(value) && (value as number) >= 400 && (value as number) <= 599;
}

function checkSecurity(security: Security): void {
  checkOptionNames("security", security, ["name", "scheme", "optional", "scopes"]);
  // OpenAPI allows no other characters in the name of a component.
  const isNamed = typeof security.name === "string" && /^[\w.-]+$/.test(security.name);
  if (isNamed && typeof security.scheme?.type === "string") return;
  throw new TypeError(
    `security is ${JSON.stringify(security)}; expected a name and an OpenAPI security scheme, ` +
      'such as { name: "token", scheme: { type: "http", scheme: "bearer" } }',
  );
}
