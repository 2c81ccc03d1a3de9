// Each key is imported for one algorithm. A token's header can only choose among these keys.
import { importJWK, importSPKI, importX509, type JWK } from "jose";
import { ConfigError } from "../../errors/mod.ts";
import { type SecretText, textOf } from "../../middleware/common/credentials.ts";
import type { Context } from "../../router/mod.ts";
import type { PublicKey } from "./options.ts";

/** A key that verifies tokens. */
export interface Key {
  readonly key: CryptoKey;
  readonly algorithm: string;
  readonly id?: string;
}

/** What a token says about its key. Nothing of it is verified yet. */
export interface Hint {
  readonly alg: string;
  readonly kid?: string;
}

/** Gives the keys to try for a token. If none fits, it is asked once more, with those as `tried`. */
export type KeySource = (hint: Hint, ctx: Context, tried?: readonly Key[]) => Promise<Key[]>;

const BY_CURVE = new Map([
  ["P-256", "ES256"],
  ["P-384", "ES384"],
  ["P-521", "ES512"],
  ["Ed25519", "EdDSA"],
]);
const BY_NAME = new Map([["RSASSA-PKCS1-v1_5", "RS"], ["RSA-PSS", "PS"]]);
const MIN_RSA_BITS = 2048;

/** The keys that can have signed a token. */
export function keysFor({ alg, kid }: Hint, keys: readonly Key[]): Key[] {
  // One algorithm has two names (RFC 9864).
  const wanted = alg === "Ed25519" ? "EdDSA" : alg;
  return keys.filter(({ algorithm, id }) =>
    algorithm === wanted && (kid === undefined || id === undefined || id === kid)
  );
}

/** A source of keys that never change. They are imported at the first request. */
export function fixedKeys(imports: readonly (() => Promise<Key>)[]): KeySource {
  let keys: Key[] | undefined;
  return async (hint, _ctx, tried) => {
    keys ??= await Promise.all(imports.map((each) => each())).catch((cause) => {
      throw new ConfigError("jwtAuth key cannot be used", { cause });
    });
    return tried ? [] : keysFor(hint, keys);
  };
}

export async function importSecret(
  secret: Uint8Array<ArrayBuffer>,
  algorithm: string,
): Promise<Key> {
  const hmac = { name: "HMAC", hash: `SHA-${algorithm.slice(2)}` };
  const key = await crypto.subtle.importKey("raw", secret, hmac, false, ["sign", "verify"]);
  return { key, algorithm };
}

/** Imports a public JWK. An RSA key that names no algorithm gets `rsaAlgorithm`. */
export async function importJwk(jwk: JWK, rsaAlgorithm: string): Promise<Key> {
  if (!isSigningJwk(jwk)) throw new TypeError("the JWK is not a public key for signatures");
  const algorithm = jwk.alg ?? (jwk.kty === "RSA" ? rsaAlgorithm : BY_CURVE.get(jwk.crv ?? ""));
  return { ...described(await importJWK(jwk, algorithm) as CryptoKey), id: jwk.kid };
}

/** Checks the `key` option as far as that can be done at once, and gives a way to import it. */
export function importerOf(key: PublicKey, rsaAlgorithm: string): () => Promise<Key> {
  if (key instanceof CryptoKey) {
    const known = described(key);
    return () => Promise.resolve(known);
  }
  if (typeof key === "object" && key !== null && !("reveal" in key)) {
    if (isSigningJwk(key as JWK)) return () => importJwk(key as JWK, rsaAlgorithm);
    throw new TypeError("jwtAuth key is an object, but not the JWK of a public key for signatures");
  }
  // An environment variable often has "\n" in place of each line break.
  const pem = textOf("jwtAuth key", key as SecretText).replaceAll("\\n", "\n").trim();
  const label = /^-----BEGIN ([A-Z ]+)-----/.exec(pem)?.[1];
  if (label !== "PUBLIC KEY" && label !== "CERTIFICATE") {
    throw new TypeError(
      `jwtAuth key is ${label ? `a PEM "${label}"` : "not PEM text"}; expected a "PUBLIC KEY" ` +
        'or a "CERTIFICATE". A shared secret goes in the option secret',
    );
  }
  const read = label === "CERTIFICATE" ? importX509 : importSPKI;
  // Web Crypto must be told the kind of key, and refuses every kind but the right one.
  const algorithms = [rsaAlgorithm, ...BY_CURVE.values()];
  return async () =>
    described(await Promise.any(algorithms.map((each) => read(pem, each))) as CryptoKey);
}

function isSigningJwk({ kty = "", d, use = "sig" }: JWK): boolean {
  return ["RSA", "EC", "OKP"].includes(kty) && d === undefined && use === "sig";
}

/** A key with the one algorithm that it was imported for. */
function described(key: CryptoKey): Key {
  const { name, namedCurve = name, hash, modulusLength = Infinity } = key.algorithm as
    & KeyAlgorithm
    & Partial<EcKeyAlgorithm & RsaHashedKeyAlgorithm>;
  const family = BY_NAME.get(name);
  const algorithm = family ? family + hash?.name.slice("SHA-".length) : BY_CURVE.get(namedCurve);
  if (algorithm === undefined || key.type !== "public" || !key.usages.includes("verify")) {
    throw new TypeError(
      `jwtAuth key is a ${key.type} ${name} key; expected a public one to verify`,
    );
  }
  if (modulusLength < MIN_RSA_BITS) {
    throw new RangeError(
      `jwtAuth key has ${modulusLength} bits; expected at least ${MIN_RSA_BITS}`,
    );
  }
  return { key, algorithm };
}
