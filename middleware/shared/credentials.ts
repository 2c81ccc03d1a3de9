import { UnauthenticatedError } from "../../errors/built_in.ts";
import { statusOf } from "../../errors/chain.ts";
import type { Context, Next } from "../../router/types.ts";

/** A password or a token: text, or a secret from `loadConfig`. */
export type SecretText = string | { reveal(): string };

type Answerable = Pick<Context, "responseHeaders">;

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
