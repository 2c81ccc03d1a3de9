import { statusOf, UnauthenticatedError } from "../../errors/mod.ts";
import { checkFunction } from "../../internal/check_option.ts";
import type { Context, MiddlewareDescription, Next } from "../../router/mod.ts";

/** A password or a token: text, or a secret from `loadConfig`. */
export type SecretText = string | { reveal(): string };

type Answerable = Pick<Context, "responseHeaders">;

/**
 * What a `findUser` with this result adds to the state. Without that option, nothing is added.
 *
 * @internal
 */
export type FoundUser<Result> = [Result] extends [never] ? unknown
  : { user: Exclude<Result, undefined | null | false | "" | 0> };

/** The text of a credential. An empty one is a variable that nobody set, so it throws. */
export function textOf(option: string, credential: SecretText | undefined): string {
  const text = typeof credential === "string" ? credential : credential?.reveal?.();
  if (typeof text !== "string" || text === "") {
    throw new TypeError(
      `${option} is empty or missing; expected text, or a secret from loadConfig`,
    );
  }
  if (text === "[redacted]") {
    throw new TypeError(
      `${option} is "[redacted]"; expected the secret itself, not its printed form`,
    );
  }
  return text;
}

/**
 * 1 if two texts are equal, and otherwise 0: a number, to be combined without a branch. The time
 * taken depends on the length of `given` alone. Web Crypto has no such function, and hashing with
 * it would make every request asynchronous.
 */
export function matches(given: string, secret: string): number {
  let difference = given.length ^ secret.length;
  for (let i = 0; i < given.length; i++) {
    difference |= given.charCodeAt(i) ^ secret.charCodeAt(i % secret.length);
  }
  return Number(difference === 0);
}

/** The `realm` parameter of a challenge. */
export function realmOf(middleware: string, realm = "restricted"): string {
  if (typeof realm !== "string" || !/^[ -~]*$/.test(realm)) {
    throw new TypeError(
      `${middleware} realm is ${JSON.stringify(realm)}; expected printable ASCII`,
    );
  }
  return `realm="${realm.replace(/["\\]/g, "\\$&")}"`;
}

/** What an HTTP authentication scheme adds to the OpenAPI document. */
export function describeScheme(security: MiddlewareDescription["security"]): MiddlewareDescription {
  return {
    errors: [UnauthenticatedError],
    errorHeaders: { "WWW-Authenticate": "The credentials that are expected." },
    security,
  };
}

/** Throws unless the function `option` is the only way to check credentials that was given. */
export function checkSoleWay(
  middleware: string,
  option: string,
  ways: Record<string, unknown>,
): void {
  checkFunction(`${middleware} ${option}`, ways[option]);
  const other = Object.keys(ways).find((way) => way !== option && ways[way] !== undefined);
  if (other === undefined) return;
  throw new TypeError(`${middleware} takes ${other} or ${option}, but not both`);
}

/** Keeps what `findUser` gave in `ctx.state.user`, and tells whether it found anyone. */
export function keepUser(
  found: unknown,
  ctx: { readonly state: unknown },
): boolean | Promise<boolean> {
  if (typeof (found as PromiseLike<unknown> | undefined)?.then === "function") {
    return Promise.resolve(found).then((user) => keepUser(user, ctx));
  }
  // A query that found no row gives an empty list, which must not let anyone in.
  if (!found || (Array.isArray(found) && found.length === 0)) return false;
  (ctx.state as { user: unknown }).user = found;
  return true;
}

/** Throws a 401 that carries `challenge`. */
export function refuse(ctx: Answerable, challenge: string, message: string): never {
  ctx.responseHeaders.set("www-authenticate", challenge);
  throw new UnauthenticatedError(message);
}

/** Goes on if `verify` gives `true`. A 401 that it throws itself gets the challenge too. */
export function admit(
  verify: () => boolean | PromiseLike<boolean>,
  next: Next,
  { ctx, challenge, message }: { ctx: Answerable; challenge: string; message: string },
): Response | Promise<Response> {
  const decide = (verdict: unknown): Response | Promise<Response> =>
    verdict === true ? next() : refuse(ctx, challenge, message);
  const rethrow = (error: unknown): never => {
    if (statusOf(error) === 401) ctx.responseHeaders.set("www-authenticate", challenge);
    throw error;
  };
  let verdict: boolean | PromiseLike<boolean>;
  try {
    verdict = verify();
  } catch (error) {
    return rethrow(error);
  }
  return typeof verdict === "boolean"
    ? decide(verdict)
    : Promise.resolve(verdict).then(decide, rethrow);
}
