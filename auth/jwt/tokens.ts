import type { StandardSchemaV1 } from "@standard-schema/spec";
import {
  decodeProtectedHeader,
  errors,
  type JWTPayload,
  jwtVerify,
  type JWTVerifyResult,
  SignJWT,
} from "jose";
import { BoundedMap } from "../../internal/bounded_map.ts";
import { checkNumber, checkOptionNames } from "../../internal/check_option.ts";
import { issuesOf, standardOf } from "../../internal/standard_schema.ts";
import type { Context } from "../../router/mod.ts";
import { secretsOf } from "../secrets.ts";
import {
  fixedKeys,
  type Hint,
  importerOf,
  importSecret,
  type Key,
  type KeySource,
} from "./keys.ts";
import { algorithmOf, audienceClaimOf, type JwtAuthOptions, namesOf, urlOf } from "./options.ts";
import { RemoteKeys } from "./remote_keys.ts";
import { hasRightType } from "./token_type.ts";

/** A token's claims, or why it is refused. The reason holds no text from the token. */
export type Verdict<Claims> = { claims: Claims } | {
  reason: string;
  context?: { issues: unknown };
};

/** A token that has passed. Its claims stay text, so that no two requests share an object. */
interface Passed {
  readonly hint: Hint;
  readonly key: Key;
  readonly json: string;
}

const HOUR = 3_600_000;
const PASSED_BYTES = 8 * 1024 * 1024;
const MALFORMED = { reason: "the token is not a signed JWT" };

/** Verifies and signs the tokens of one `jwtAuth`. */
export class Tokens<Claims> {
  readonly #keys: KeySource;
  readonly #secret: { bytes: Uint8Array; alg: string } | undefined = undefined;
  readonly #schema: StandardSchemaV1.Props<unknown, Claims> | undefined;
  /** Checking a signature costs many times as much as the rest of a request, and tokens repeat. */
  readonly #passed = new BoundedMap<Passed>(PASSED_BYTES);
  readonly #types: string[] | undefined;
  readonly #audiences: string[];
  readonly #audienceClaim: string;
  /** What jose checks. */
  readonly #checks: {
    issuer: string[];
    clockTolerance: number;
    requiredClaims: string[];
  };

  constructor(options: JwtAuthOptions<Claims>) {
    const { jwksUrl, key, secret, claims, clockTolerance = secret ? 0 : 5000 } = options;
    const given = (["jwksUrl", "key", "secret"] as const).filter((way) =>
      options[way] !== undefined
    );
    if (given.length !== 1) {
      throw new TypeError(
        `jwtAuth has ${given.join(" and ") || "no key"}; expected one of jwksUrl, key and secret`,
      );
    }
    const alg = algorithmOf(options);
    if (secret !== undefined) {
      const secrets = secretsOf("jwtAuth secret", secret);
      this.#secret = { bytes: secrets[0], alg };
      this.#keys = fixedKeys(secrets.map((each) => () => importSecret(each, alg)));
    } else if (key !== undefined) {
      const keys = [key].flat();
      if (keys.length === 0) throw new TypeError("jwtAuth key is an empty list; expected a key");
      this.#keys = fixedKeys(keys.map((each) => importerOf(each, alg)));
    } else {
      const remote = new RemoteKeys(urlOf(String(jwksUrl)), alg);
      this.#keys = (hint, ctx, tried) => remote.find(hint, ctx, tried);
    }
    checkNumber("jwtAuth clockTolerance", clockTolerance, { min: 0, max: HOUR });
    this.#schema = claims === undefined ? undefined : standardOf(claims);
    this.#types = options.type === undefined ? undefined : namesOf("type", options.type);
    this.#audiences = namesOf("audience", options.audience);
    this.#audienceClaim = audienceClaimOf(options);
    this.#checks = {
      issuer: namesOf("issuer", options.issuer),
      clockTolerance: clockTolerance / 1000,
      requiredClaims: ["exp", this.#audienceClaim],
    };
  }

  /** It throws only if the keys cannot be had, which is not the client's fault. */
  async verify(token: string, ctx: Context): Promise<Verdict<Claims>> {
    const passed = this.#passed.get(token);
    const hint = passed?.hint ?? hintOf(token);
    if (hint === undefined) return MALFORMED;
    const keys = await this.#keys(hint, ctx);
    // The issuer may have withdrawn the key since.
    if (passed && keys.includes(passed.key)) return await this.#check(JSON.parse(passed.json));
    return await this.#verifyWith(keys, token, hint) ??
      await this.#verifyWith(await this.#keys(hint, ctx, keys), token, hint) ??
      { reason: "the token is not signed with a known key" };
  }

  async sign(claims: Claims, options: { expiresIn?: number } = {}): Promise<string> {
    checkOptionNames("sign", options, ["expiresIn"]);
    const { expiresIn = HOUR } = options;
    checkNumber("sign expiresIn", expiresIn, { min: 1000, max: Number.MAX_SAFE_INTEGER });
    if (this.#secret === undefined) {
      throw new TypeError("sign needs a jwtAuth with a secret; a public key can only verify");
    }
    if (typeof claims !== "object" || claims === null) {
      throw new TypeError(`sign got claims of type ${typeof claims}; expected an object`);
    }
    const [[iss], [audience]] = [this.#checks.issuer, this.#audiences];
    const iat = Math.floor(Date.now() / 1000);
    const exp = iat + Math.ceil(expiresIn / 1000);
    const payload = { ...claims, iss, [this.#audienceClaim]: audience, iat, exp };
    const verdict = await this.#check(JSON.parse(JSON.stringify(payload)));
    if ("reason" in verdict) {
      const issues = JSON.stringify(verdict.context?.issues ?? verdict.reason);
      throw new TypeError(`sign got claims that jwtAuth would refuse: ${issues}`);
    }
    const { bytes, alg } = this.#secret;
    const typ = this.#types?.[0] ?? "JWT";
    return await new SignJWT(payload).setProtectedHeader({ alg, typ }).sign(bytes);
  }

  /** The verdict on a token, unless none of `keys` has signed it. */
  async #verifyWith(
    keys: readonly Key[],
    token: string,
    hint: Hint,
  ): Promise<Verdict<Claims> | undefined> {
    for (const key of keys) {
      let verified: JWTVerifyResult;
      try {
        verified = await jwtVerify(token, key.key, this.#checks);
      } catch (error) {
        if (error instanceof errors.JWSSignatureVerificationFailed) continue;
        return refusalFor(error);
      }
      const { payload, protectedHeader: { typ } } = verified;
      if (!hasRightType(typ, payload, this.#types)) return { reason: "the token's type is wrong" };
      const named = [payload[this.#audienceClaim]].flat();
      if (!this.#audiences.some((audience) => named.includes(audience))) {
        return { reason: `the token's ${this.#audienceClaim} claim is wrong` };
      }
      const json = JSON.stringify(payload);
      const ttl = Math.min(HOUR, payload.exp! * 1000 - Date.now());
      this.#passed.set(token, { hint, key, json }, ttl, 256 + token.length + 2 * json.length);
      return await this.#check(payload);
    }
    return undefined;
  }

  async #check(payload: JWTPayload): Promise<Verdict<Claims>> {
    if (this.#schema === undefined) {
      // `JwtClaims` promises this, and jose does not check it.
      const isValid = payload.sub === undefined || typeof payload.sub === "string";
      return isValid ? { claims: payload as Claims } : { reason: "the token's sub claim is wrong" };
    }
    const result = await this.#schema.validate(payload);
    if (!result.issues) return { claims: result.value };
    return { reason: "the token's claims are not valid", context: { issues: issuesOf(result) } };
  }
}

function hintOf(token: string): Hint | undefined {
  if (!/^[\w-]+\.[\w-]+\.[\w-]+$/.test(token)) return undefined;
  try {
    const { alg, kid } = decodeProtectedHeader(token);
    const isValid = typeof alg === "string" && (kid === undefined || typeof kid === "string");
    return isValid ? { alg, kid } : undefined;
  } catch {
    return undefined;
  }
}

function refusalFor(error: unknown): { reason: string } {
  if (error instanceof errors.JWTExpired) return { reason: "the token has expired" };
  if (!(error instanceof errors.JWTClaimValidationFailed)) return MALFORMED;
  const { claim, reason } = error;
  if (claim === "nbf") return { reason: "the token is not valid yet" };
  return { reason: `the token's ${claim} claim is ${reason === "missing" ? reason : "wrong"}` };
}
