// jose has a remote key set too. But it asks again for every request while the issuer is down, drops
// its keys then, and lets the token choose the algorithm of an RSA key that names none.
import type { JWK } from "jose";
import { UnavailableError } from "../../errors/mod.ts";
import { Outage } from "../../internal/outage.ts";
import type { Context } from "../../router/mod.ts";
import { type Hint, importJwk, type Key, keysFor } from "./keys.ts";

/** How long keys are used before they are fetched again. */
const FRESH_FOR = 600_000;
/** How long they are used if the issuer cannot be reached. */
const USABLE_FOR = 3_600_000;
/** The least time between two fetches for tokens with unknown keys. */
const UNKNOWN_KEY_PAUSE = 10_000;
/** The least time between a failed fetch and the next. */
const FAILURE_PAUSE = 1000;
const TIMEOUT = 5000;
const MAX_BYTES = 1024 * 1024;

/** The keys at a JWKS URL. One fetch runs at a time, and all requests that need it share it. */
export class RemoteKeys {
  readonly #url: URL;
  readonly #rsaAlgorithm: string;
  readonly #outage = new Outage();
  #keys: readonly Key[] = [];
  #fetchedAt = -Infinity;
  #searchedAt = -Infinity;
  /** The last fetch's error, if it failed. */
  #failure: { cause: unknown; at: number } | undefined = undefined;
  #fetching: { done: Promise<void>; at: number } | undefined = undefined;

  constructor(url: URL, rsaAlgorithm: string) {
    this.#url = url;
    this.#rsaAlgorithm = rsaAlgorithm;
  }

  /** A `KeySource`. */
  async find(hint: Hint, ctx: Context, tried?: readonly Key[]): Promise<Key[]> {
    if (!/^(?:[RPE]S\d{3}|EdDSA|Ed25519)$/.test(hint.alg)) return [];
    if (tried !== undefined) await this.#search(hint, ctx);
    else if (since(this.#fetchedAt) >= FRESH_FOR) {
      const done = this.#refresh(ctx);
      // An issuer that is known to be down must not slow down every request.
      if (this.#failure === undefined || since(this.#fetchedAt) >= USABLE_FOR) await done;
      if (since(this.#fetchedAt) >= USABLE_FOR) throw this.#unavailable();
    }
    return keysFor(hint, this.#keys).filter((key) => !tried?.includes(key));
  }

  /** Looks for a key that the issuer may have added since the last fetch. */
  async #search(hint: Hint, ctx: Context): Promise<void> {
    // The token names a key that we have, so it is the token that is wrong.
    if (hint.kid !== undefined && this.#keys.some(({ id }) => id === hint.kid)) return;
    if (since(this.#searchedAt) >= UNKNOWN_KEY_PAUSE) {
      this.#searchedAt = Date.now();
      await this.#refresh(ctx);
    } else await this.#running;
    if (this.#failure !== undefined) throw this.#unavailable();
  }

  /** On Workers, a fetch never settles if the request that began it was cancelled. */
  get #running(): Promise<void> | undefined {
    return this.#fetching && since(this.#fetching.at) < 2 * TIMEOUT
      ? this.#fetching.done
      : undefined;
  }

  /** Fetches the keys, unless a fetch is running or has just failed. It never rejects. */
  #refresh(ctx: Context): Promise<void> | undefined {
    const running = this.#running;
    if (running || (this.#failure && since(this.#failure.at) < FAILURE_PAUSE)) return running;
    const done = fetchKeys(this.#url, this.#rsaAlgorithm).then((keys) => {
      [this.#keys, this.#fetchedAt, this.#failure] = [keys, Date.now(), undefined];
      if (keys.length === 0) ctx.logger.warn("the issuer has no public key for signatures");
    }, (cause) => {
      const isFirst = this.#failure === undefined;
      this.#failure = { cause, at: Date.now() };
      if (isFirst) ctx.logger.warn("the issuer's keys could not be fetched", { error: cause });
    }).finally(() => this.#fetching = undefined);
    this.#fetching = { done, at: Date.now() };
    ctx.waitUntil(done);
    return done;
  }

  #unavailable(): UnavailableError {
    const message = "the token cannot be checked: its issuer is not available";
    const details = { cause: this.#failure?.cause, retryable: true, retryAfter: FAILURE_PAUSE };
    return this.#outage.mark(new UnavailableError(message, details));
  }
}

/** A clock that was set back must not keep keys fresh, or a pause going. */
function since(time: number): number {
  return Math.abs(Date.now() - time);
}

async function fetchKeys(url: URL, rsaAlgorithm: string): Promise<Key[]> {
  const where = url.origin + url.pathname;
  const response = await fetch(url, {
    headers: { accept: "application/jwk-set+json, application/json" },
    redirect: "manual",
    signal: AbortSignal.timeout(TIMEOUT),
  });
  if (response.status !== 200) {
    await response.body?.cancel();
    throw new Error(`${where} answered ${response.status}; expected 200, without a redirect`);
  }
  const jwks = keysIn(await textOf(response, where));
  if (jwks === undefined) throw new Error(`${where} sent no JWKS; expected { "keys": [...] }`);
  // A set may also hold keys for encryption, and kinds that this runtime lacks.
  const results = await Promise.allSettled(jwks.map((jwk) => importJwk(jwk, rsaAlgorithm)));
  return results.flatMap((result) => result.status === "fulfilled" ? [result.value] : []);
}

async function textOf(response: Response, where: string): Promise<string> {
  let bytes = 0;
  const limit = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller) {
      if ((bytes += chunk.length) <= MAX_BYTES) return controller.enqueue(chunk);
      throw new RangeError(`${where} sent more than ${MAX_BYTES} bytes`);
    },
  });
  return await new Response(response.body?.pipeThrough(limit)).text();
}

function keysIn(text: string): JWK[] | undefined {
  try {
    const { keys } = JSON.parse(text);
    return Array.isArray(keys) ? keys : undefined;
  } catch {
    return undefined;
  }
}
