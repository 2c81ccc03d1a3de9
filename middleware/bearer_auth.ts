import { headOnly } from "../internal/head_only.ts";
import { type AnyState, type Context, describeMiddleware, type Middleware } from "../router/mod.ts";
import {
  admit,
  checkSoleWay,
  describeScheme,
  type FoundUser,
  keepUser,
  matches,
  realmOf,
  refuse,
  type SecretText,
  textOf,
} from "./common/credentials.ts";
import { checkOptionNames } from "./common/set_up.ts";
import { tokenSchemeOf } from "./common/token_scheme.ts";

/** The settings of {@link bearerAuth}: `token`, `findUser` or `verify`. */
export interface BearerAuthOptions<App = unknown, State = AnyState, User = never> {
  /** The token, or a list of them, as while one replaces another. */
  token?: SecretText | readonly SecretText[];
  /** Gives the token's owner, for `ctx.state.user`, or nothing to refuse the token. */
  findUser?: (token: string, ctx: Context<App, State>) => User | PromiseLike<User>;
  /** Admits a token by giving `true`. It may keep the token's owner in `ctx.state`. */
  verify?: (token: string, ctx: Context<App, State>) => boolean | Promise<boolean>;
  /** The word before the token in `Authorization`. Default: `"Bearer"`. */
  scheme?: string;
  /** The name of what is protected. Default: `"restricted"`. */
  realm?: string;
}

// Wider than RFC 6750, since real API keys hold colons and bars.
const TOKEN = /^[!-~]+$/;

/**
 * Asks for `Authorization: Bearer <token>` (RFC 6750), and answers 401 without a valid one. It is
 * compared in constant time, or given to `findUser` or `verify`.
 *
 * ```ts
 * import { bearerAuth } from "@sluice/http/middleware";
 * import { Router } from "@sluice/http/router";
 *
 * const owners = new Map([["k-123", "ada"]]);
 * new Router()
 *   .with(bearerAuth({ findUser: (token) => owners.get(token) }))
 *   .get("/me", (_request, ctx) => new Response(ctx.state.user));
 * ```
 */
export function bearerAuth<App = unknown, State = AnyState, User = never>(
  options: BearerAuthOptions<App, State, User>,
): Middleware<App, State, FoundUser<User>> {
  checkOptionNames("bearerAuth", options, ["token", "verify", "findUser", "scheme", "realm"]);
  const verify = verifierOf(options);
  const scheme = tokenSchemeOf("bearerAuth", options.scheme);
  const invitation = `${scheme.name} ${realmOf("bearerAuth", options.realm)}`;
  const challenge = `${invitation}, error="invalid_token"`;

  const guard: Middleware<App, State, FoundUser<User>> = function bearerAuth(request, ctx, next) {
    const token = scheme.read(request);
    // The RFC gives no error code to a client that has not tried.
    if (!token) refuse(ctx, invitation, "a bearer token is required");
    const message = "the bearer token is not valid";
    return admit(() => TOKEN.test(token) && verify(token, ctx), next, { ctx, challenge, message });
  };
  return describeMiddleware(
    headOnly(guard),
    describeScheme({ name: "bearerAuth", scheme: scheme.security }),
  );
}

function verifierOf<App, State>(
  { token, verify, findUser }: BearerAuthOptions<App, State, unknown>,
): NonNullable<BearerAuthOptions<App, State>["verify"]> {
  const ways = { token, verify, findUser };
  if (findUser !== undefined) {
    checkSoleWay("bearerAuth", "findUser", ways);
    return (given, ctx) => keepUser(findUser(given, ctx), ctx);
  }
  if (verify !== undefined) {
    checkSoleWay("bearerAuth", "verify", ways);
    return verify;
  }
  const secrets = [token].flat().map((each) => textOf("bearerAuth token", each));
  if (secrets.length === 0) {
    throw new TypeError("bearerAuth token is an empty list; expected a token");
  }
  if (!secrets.every((secret) => TOKEN.test(secret))) {
    throw new TypeError("bearerAuth token has a space or a line break, or is not ASCII");
  }
  return (given) => secrets.reduce((found, secret) => found | matches(given, secret), 0) === 1;
}
