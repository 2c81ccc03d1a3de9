import type { CookieOptions, StandardSchema } from "../../http/mod.ts";
import type { SecretText } from "../../middleware/common/credentials.ts";

/** A request's session, as `ctx.state.session`. Changes are saved before the response is sent. */
export interface Session<Data = Record<string, unknown>> {
  /** The data, or `undefined` without a session. It throws a 503 if the store is down. */
  readonly data: Readonly<Data> | undefined;
  /** The id, for a store's `delete`. Nobody can sign in with it, since it is not the cookie. */
  readonly id: string | undefined;
  /** Starts a session under a new id, and ends the present one. Call it at sign-in. */
  start(data: Data): void;
  /** Replaces the data, and keeps the id and the lifetime. Without a session it throws a 401. */
  update(data: Data): void;
  /** Ends the session, if there is one. Call it at sign-out. */
  end(): void;
}

/** The settings of `session`. */
export interface SessionOptions<Data = Record<string, unknown>> {
  /** One or more secrets of at least 32 characters. The first encrypts, and each can decrypt. */
  secrets: SecretText | readonly SecretText[];
  /** Checks and types the data, which is kept as JSON. A session that fails it is no session. */
  schema?: StandardSchema<Data>;
  /** Keeps the data on the server, so that a session can be revoked. Default: in the cookie. */
  store?: SessionStore;
  /** Milliseconds from `start` until the session ends, even if it is in use. Default: 7 days. */
  maxAge?: number;
  /** Milliseconds without a request after which the session ends. Default: none. */
  idleTimeout?: number;
  /** The cookie's name and attributes. Default: `session; Path=/; HttpOnly; Secure; SameSite=Lax`. */
  cookie?: Omit<CookieOptions, "maxAge" | "expires"> & { name?: string };
}

/**
 * Where sessions are kept. `ttl` is a whole number of milliseconds from now, after which the session
 * must count as missing. Each method must be atomic, and must throw if the store cannot be reached.
 */
export interface SessionStore {
  /** Gives a session's value, or `undefined`. A session that is found now lasts for `ttl`. */
  get(id: string, ttl: number): string | undefined | Promise<string | undefined>;
  /** Adds a session under a new id. */
  add(id: string, value: string, ttl: number): void | Promise<void>;
  /** Replaces the value of a session. If it is missing, this does nothing and gives `false`. */
  replace(id: string, value: string, ttl: number): boolean | Promise<boolean>;
  /** Ends a session, and tells whether it was there. */
  delete(id: string): boolean | Promise<boolean>;
}
