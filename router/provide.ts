import type { DeclaredError } from "../errors/classified_error.ts";
import { checkFunction, checkOptionNames } from "../internal/check_option.ts";
import { isResponse } from "../internal/responses.ts";
import { describeMiddleware, isErrorClass, type Security } from "./description.ts";
import type { AnyState, Context, Middleware, Next } from "./types.ts";

/**
 * What a function with this result adds to the state. If it may return nothing, so may each key be
 * missing.
 *
 * @internal
 */
type Provided<Result, Values = Exclude<Result, Response | void>> = [Values] extends [never]
  ? unknown
  : undefined extends Result ? Partial<Values>
  : Values;

/**
 * Makes a middleware that adds the object which `compute` returns to `ctx.state`. Give it to
 * `with`, and the handlers see the types. To refuse a request, `compute` throws or returns a
 * response. For the OpenAPI document, `errors` lists the classes that it throws, and `security` the
 * credentials that it reads.
 *
 * ```ts
 * import { json, provide, Router, UnauthenticatedError } from "@sluice/http";
 *
 * const users = new Map([["k-123", { name: "Ada" }]]);
 * const signedIn = provide((request) => {
 *   const user = users.get(request.headers.get("x-api-key") ?? "");
 *   if (user === undefined) throw new UnauthenticatedError("the API key is not valid");
 *   return { user };
 * }, { errors: [UnauthenticatedError] });
 *
 * new Router().with(signedIn).get("/me", (_request, ctx) => json(ctx.state.user.name));
 * ```
 */
export function provide<Result extends object | void, App = unknown, State = AnyState>(
  compute: (request: Request, ctx: Context<App, State>) => Result | PromiseLike<Result>,
  options: { errors?: readonly DeclaredError[]; security?: Security } = {},
): Middleware<App, State, Provided<Result>> {
  checkFunction("the first argument of provide", compute);
  checkOptionNames("provide", options, ["errors", "security"]);
  const { errors = [], security } = options;
  if (!Array.isArray(errors) || !errors.every(isErrorClass)) {
    throw new TypeError("provide errors must be a list of error classes, such as [ForbiddenError]");
  }

  const provider: Middleware<App, State> = (request, ctx, next) => {
    const result = compute(request, ctx);
    return typeof (result as PromiseLike<Result> | undefined)?.then === "function"
      ? Promise.resolve(result).then((value) => goOn(value, ctx, next))
      : goOn(result, ctx, next);
  };
  describeMiddleware(provider, { errors, security });
  return provider as Middleware<App, State, Provided<Result>>;
}

function goOn(result: unknown, ctx: { readonly state: unknown }, next: Next): ReturnType<Next> {
  if (result === undefined) return next();
  if (isResponse(result)) return result;
  // `false`, `null` or a returned error was meant as a refusal, so the request must not go on.
  if (typeof result !== "object" || result === null || isNoState(result)) {
    throw new TypeError(
      `provide's function returned ${kindOf(result)}; expected an object such as { user }, ` +
        "a Response or nothing. To refuse a request, throw an error",
    );
  }
  Object.assign(ctx.state as object, result);
  return next();
}

function isNoState(value: object): boolean {
  return Array.isArray(value) || value instanceof Error;
}

function kindOf(value: unknown): string {
  if (value === null || typeof value === "boolean") return String(value);
  if (value instanceof Error) return "an error";
  return Array.isArray(value) ? "an array" : `a ${typeof value}`;
}
