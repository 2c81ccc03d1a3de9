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

/** The settings of {@link basicAuth}: `username` and `password`, or `findUser`, or `verify`. */
export interface BasicAuthOptions<App = unknown, State = AnyState, User = never> {
  /** The one user. */
  username?: string;
  /** That user's password. */
  password?: SecretText;
  /** Gives the user who has these credentials, for `ctx.state.user`, or nothing to refuse them. */
  findUser?: (
    username: string,
    password: string,
    ctx: Context<App, State>,
  ) => User | PromiseLike<User>;
  /** Admits a user by giving `true`. It may keep the user in `ctx.state`. */
  verify?: (
    username: string,
    password: string,
    ctx: Context<App, State>,
  ) => boolean | Promise<boolean>;
  /** The name of what is protected. Default: `"restricted"`. */
  realm?: string;
}

/**
 * Asks for a user name and a password (RFC 7617), and answers 401 without the right ones. They are
 * compared in constant time, or given to `findUser` or `verify`.
 *
 * ```ts
 * import { basicAuth } from "@sluice/http/middleware";
 * import { Router } from "@sluice/http/router";
 *
 * new Router().group("/admin")
 *   .use(basicAuth({ username: "ada", password: "from your config" }))
 *   .get("/", () => new Response("only the routes of this group are guarded"));
 * ```
 */
export function basicAuth<App = unknown, State = AnyState, User = never>(
  options: BasicAuthOptions<App, State, User>,
): Middleware<App, State, FoundUser<User>> {
  checkOptionNames("basicAuth", options, ["username", "password", "verify", "findUser", "realm"]);
  const verify = verifierOf(options);
  const challenge = `Basic ${realmOf("basicAuth", options.realm)}, charset="UTF-8"`;

  const guard: Middleware<App, State, FoundUser<User>> = function basicAuth(request, ctx, next) {
    const encoded = /^basic +(.*)$/i.exec(request.headers.get("authorization") ?? "")?.[1];
    if (encoded === undefined) refuse(ctx, challenge, "a user name and a password are required");
    const pair = decodePair(encoded);
    const colon = pair.indexOf(":");
    if (colon === -1) refuse(ctx, challenge, 'the credentials are not "name:password" in base64');
    const message = "the user name or the password is wrong";
    return admit(
      () => verify(pair.slice(0, colon), pair.slice(colon + 1), ctx),
      next,
      { ctx, challenge, message },
    );
  };
  const scheme = { type: "http", scheme: "basic" } as const;
  return describeMiddleware(headOnly(guard), describeScheme({ name: "basicAuth", scheme }));
}

function verifierOf<App, State>(
  { username, password, verify, findUser }: BasicAuthOptions<App, State, unknown>,
): NonNullable<BasicAuthOptions<App, State>["verify"]> {
  const ways = { username, password, verify, findUser };
  if (findUser !== undefined) {
    checkSoleWay("basicAuth", "findUser", ways);
    return (name, secret, ctx) => keepUser(findUser(name, secret, ctx), ctx);
  }
  if (verify !== undefined) {
    checkSoleWay("basicAuth", "verify", ways);
    return verify;
  }
  // One keyboard types "é" as one character, and another as two.
  const name = textOf("basicAuth username", username).normalize();
  const secret = textOf("basicAuth password", password).normalize();
  if (name.includes(":")) {
    throw new TypeError(`basicAuth username is "${name}"; expected one without a colon`);
  }
  return (givenName, givenSecret) =>
    (matches(givenName.normalize(), name) & matches(givenSecret.normalize(), secret)) === 1;
}

let utf8: TextDecoder | undefined;

/** The text in `encoded`; empty if that is not base64. */
function decodePair(encoded: string): string {
  let latin1 = "";
  try {
    latin1 = atob(encoded);
    return (utf8 ??= new TextDecoder("utf-8", { fatal: true })).decode(
      Uint8Array.from(latin1, (byte) => byte.charCodeAt(0)),
    );
  } catch {
    // Python's requests and `btoa` send Latin-1, whatever the challenge asks for.
    return latin1;
  }
}
