import type { StandardSchema } from "../../http/mod.ts";
import type { SecretText } from "../../middleware/common/credentials.ts";

/** The claims of a token, where no schema is given. */
export interface JwtClaims {
  /** The issuer. */
  readonly iss: string;
  /** The audience. With `audienceClaim` it may be missing. */
  readonly aud: string | readonly string[];
  /** When the token expires, in seconds since 1970. */
  readonly exp: number;
  /** The subject, which is usually a user's id. */
  readonly sub?: string;
  /** Any other claim. */
  readonly [claim: string]: unknown;
}

/**
 * A public key: PEM text, a JWK or a `CryptoKey`.
 *
 * @internal
 */
export type PublicKey =
  | SecretText
  | { readonly kty?: string; readonly [member: string]: unknown }
  // By their shape, since Node's, Deno's and jose's types for a JWK and a `CryptoKey` all differ.
  | { readonly kty?: string }
  | { readonly type: string; readonly usages: readonly string[] };

/** The settings of `jwtAuth`. It takes exactly one of `jwksUrl`, `key` and `secret`. */
export interface JwtAuthOptions<Claims = JwtClaims, Optional extends boolean = boolean> {
  /** Where the issuer publishes its keys: the `jwks_uri` of an OpenID provider. */
  jwksUrl?: string | URL;
  /** The issuer's public key, or a list of them: PEM text, a JWK or a `CryptoKey`. */
  key?: PublicKey | readonly PublicKey[];
  /** A secret of at least 32 characters, or a list of them. The first signs, and each verifies. */
  secret?: SecretText | readonly SecretText[];
  /** The token's `iss` must be this, or one of these. */
  issuer: string | readonly string[];
  /** The token's `aud` must include this, or one of these. */
  audience: string | readonly string[];
  /** The claim that names the audience, such as Cognito's `"client_id"`. Default: `"aud"`. */
  audienceClaim?: string;
  /**
   * The `typ` in the token's header must be this, or one of these, such as `"at+jwt"`. Default: any
   * that names no purpose other than access.
   */
  type?: string | readonly string[];
  /** Finds the token somewhere other than in `Authorization`, such as in a cookie. */
  token?: (request: Request) => string | null | undefined;
  /** The word before the token in `Authorization`. Default: `"Bearer"`. */
  scheme?: string;
  /** Checks and types the claims. A token that fails it is a 401. */
  claims?: StandardSchema<Claims>;
  /** Lets a request without a token go on, with no claims. A bad token is still a 401. */
  optional?: Optional;
  /** For a secret, or an RSA key that names no algorithm. Default: `"HS256"` or `"RS256"`. */
  algorithm?: `${"HS" | "RS" | "PS"}${256 | 384 | 512}`;
  /** Milliseconds by which the issuer's clock may differ. Default: 5,000, or 0 with `secret`. */
  clockTolerance?: number;
  /** The name of what is protected. Default: `"restricted"`. */
  realm?: string;
}

/** The algorithm for a secret, or for RSA keys that name none. */
export function algorithmOf({ secret, algorithm }: JwtAuthOptions<unknown>): string {
  const families = secret === undefined ? ["RS", "PS"] : ["HS"];
  const known = families.flatMap((family) => [256, 384, 512].map((bits) => family + bits));
  if (algorithm === undefined || known.includes(algorithm)) return algorithm ?? known[0];
  throw new TypeError(
    `jwtAuth algorithm is ${JSON.stringify(algorithm)}; expected ${known.join(", ")}. ` +
      "Other kinds of key need no algorithm",
  );
}

/** The option `issuer`, `audience` or `type`, as a list. */
export function namesOf(option: string, value: string | readonly string[]): string[] {
  const names = [value].flat();
  if (names.length > 0 && names.every((name) => typeof name === "string" && name)) return names;
  throw new TypeError(
    `jwtAuth ${option} is ${JSON.stringify(value)}; expected the ${option} that tokens must name`,
  );
}

/** The option `jwksUrl`, as a URL. */
export function urlOf(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.username || url?.password) throw new TypeError("jwtAuth jwksUrl must have no password");
  if (url?.protocol === "https:" || url?.protocol === "http:") return url;
  throw new TypeError(`jwtAuth jwksUrl is ${JSON.stringify(text)}; expected an HTTPS or HTTP URL`);
}

/** The option `audienceClaim`. */
export function audienceClaimOf({ audienceClaim = "aud" }: JwtAuthOptions<unknown>): string {
  // A refusal names it in `WWW-Authenticate`, between quotes.
  if (typeof audienceClaim === "string" && /^[!#-[\]-~]+$/.test(audienceClaim)) {
    return audienceClaim;
  }
  throw new TypeError(
    `jwtAuth audienceClaim is ${JSON.stringify(audienceClaim)}; expected the name of a claim`,
  );
}
