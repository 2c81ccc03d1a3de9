import { UnauthenticatedError, UnavailableError } from "../errors/mod.ts";
import { headOnly } from "../internal/head_only.ts";
import { whenReady } from "../internal/when_ready.ts";
import { describeScheme, realmOf, refuse } from "../middleware/common/credentials.ts";
import { checkOptionNames } from "../middleware/common/set_up.ts";
import {
  type AnyState,
  type Context,
  describeMiddleware,
  markPersonal,
  type Middleware,
  setDefaultHeaders,
  setResponseHeader,
} from "../router/mod.ts";
import type { JwtAuthOptions, JwtClaims } from "./jwt/options.ts";
import { tokenSourceOf } from "./jwt/token_source.ts";
import { Tokens } from "./jwt/tokens.ts";

/** The middleware that {@link jwtAuth} makes. With a `secret`, it also makes tokens. */
export type JwtAuth<Claims = JwtClaims, Optional extends boolean = false> =
  & Middleware<unknown, AnyState, { claims: true extends Optional ? Claims | undefined : Claims }>
  & {
    /**
     * Makes a token that this middleware accepts for `expiresIn` milliseconds (default: one hour).
     * It sets `iss`, `aud`, `iat` and `exp`.
     */
    sign(
      claims: {
        [Name in keyof Claims as Exclude<Name, "iss" | "aud" | "iat" | "exp">]: Claims[Name];
      },
      options?: { expiresIn?: number },
    ): Promise<string>;
  };

const OPTIONS = [
  "jwksUrl",
  "key",
  "secret",
  "issuer",
  "audience",
  "audienceClaim",
  "type",
  "token",
  "scheme",
  "claims",
  "optional",
  "algorithm",
  "clockTolerance",
  "realm",
];

/**
 * Asks for a JSON Web Token in `Authorization: Bearer`, and gives its claims as `ctx.state.claims`.
 * It checks the signature, the type, the issuer, the audience and the expiry. A bad token is a 401,
 * and an issuer whose keys cannot be fetched is a 503.
 *
 * ```ts
 * import { json, Router } from "@sluice/http";
 * import { jwtAuth } from "@sluice/http/auth";
 * import { z } from "zod";
 *
 * const tokens = jwtAuth({
 *   secret: "at least 32 random characters, from your config", // or `jwksUrl`, or `key`
 *   issuer: "tracker",
 *   audience: "tracker",
 *   claims: z.object({ sub: z.string() }),
 * });
 * new Router().with(tokens).get("/me", (_request, ctx) => json(ctx.state.claims.sub));
 * const token = await tokens.sign({ sub: "ada" });
 * ```
 */
export function jwtAuth<Claims = JwtClaims, Optional extends boolean = false>(
  options: JwtAuthOptions<Claims, Optional>,
): JwtAuth<NoInfer<Claims>, NoInfer<Optional>> {
  checkOptionNames("jwtAuth", options, OPTIONS);
  const { optional = false, jwksUrl } = options;
  if (typeof optional !== "boolean") {
    throw new TypeError(`jwtAuth optional is ${JSON.stringify(optional)}; expected true or false`);
  }
  const tokens = new Tokens(options);
  const source = tokenSourceOf(options);
  // Caches know that `Authorization` names a user. Of any other place they must be told.
  const isElsewhere = options.token !== undefined;
  const vary = optional || isElsewhere ? source.headers.join(", ") : "";
  // RFC 6750 gives no error code to a client that has not tried.
  const invitation = `${source.name} ${realmOf("jwtAuth", options.realm)}`;
  const challenge = `${invitation}, error="invalid_token"`;

  const guard: Middleware = function jwtAuth(request, ctx, next) {
    // Without this, a cache would give the answer for guests to a client with a token.
    if (vary) setResponseHeader(ctx, "vary", vary);
    const token = source.read(request);
    if (token === undefined) {
      if (!optional) refuse(ctx, invitation, "a bearer token is required");
      return whenReady(next(), (response) => withChallenge(response, ctx, invitation));
    }
    if (isElsewhere) markPersonal(ctx);
    return tokens.verify(token, ctx).then(async (verdict) => {
      if ("reason" in verdict) {
        const { reason, context } = verdict;
        ctx.responseHeaders.set("www-authenticate", `${challenge}, error_description="${reason}"`);
        throw new UnauthenticatedError(reason, { context });
      }
      ctx.state.claims = verdict.claims;
      return withChallenge(await next(), ctx, challenge);
    });
  };

  describeMiddleware(headOnly(guard, options.token === undefined), {
    ...describeScheme({ name: "jwtAuth", optional, scheme: source.security }),
    ...jwksUrl && { errors: [UnauthenticatedError, UnavailableError] },
  });
  return Object.assign(guard, { sign: tokens.sign.bind(tokens) }) as JwtAuth<Claims, Optional>;
}

/** Every 401 needs a challenge, also one from a later check, as for a user who no longer exists. */
function withChallenge(response: Response, ctx: Context, challenge: string): Response {
  if (response.status === 401) {
    setDefaultHeaders(ctx, response, [["www-authenticate", challenge]]);
  }
  return response;
}
