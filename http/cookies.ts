import { parseCookie, stringifySetCookie } from "cookie";
import { checkFlag, checkNumber } from "../internal/check_option.ts";

/** The attributes of a cookie. The defaults suit a session's. */
export interface CookieOptions {
  /** How long it lasts, in milliseconds; 0 deletes it. Default: until the browser closes. */
  maxAge?: number;
  /** When it ends. `maxAge` goes before this. */
  expires?: Date;
  /** The paths that get it. Default: `"/"`. */
  path?: string;
  /** A domain that gets it, with all its subdomains. Default: this host alone. */
  domain?: string;
  /** Sends it over HTTPS only. Default: `true`. */
  secure?: boolean;
  /** Hides it from scripts. Default: `true`. */
  httpOnly?: boolean;
  /** Whether requests from other sites carry it. Default: `"lax"`, links only. */
  sameSite?: "strict" | "lax" | "none";
  /** Keeps a separate cookie for each site that embeds this one. Default: `false`. */
  partitioned?: boolean;
}

/** What browsers keep of a name and value together (RFC 6265bis). */
const MAX_COOKIE_BYTES = 4096;
const MAX_PATH_BYTES = 1024;

/**
 * The request's cookies by name, decoded. Of two with one name, the first is kept: browsers send
 * the one with the longer path first. It never throws.
 *
 * ```ts
 * import { getCookies } from "@sluice/http/http";
 *
 * const request = new Request("http://localhost/", { headers: { cookie: "theme=dark" } });
 * getCookies(request).theme; // "dark"
 * ```
 */
export function getCookies(request: Request): Record<string, string | undefined> {
  const cookies = parseCookie(request.headers.get("cookie") ?? "");
  delete cookies["__proto__"];
  return { ...cookies };
}

/**
 * Adds a `Set-Cookie` to `headers`, such as `ctx.responseHeaders`. The value may be any text.
 * Unless `options` says otherwise, the cookie is `Path=/; HttpOnly; Secure; SameSite=Lax`. One that
 * browsers would drop in silence throws a `TypeError`.
 *
 * ```ts
 * import { setCookie } from "@sluice/http/http";
 *
 * const headers = new Headers();
 * setCookie(headers, "session", "abc", { maxAge: 60_000 });
 * headers.get("set-cookie"); // "session=abc; Max-Age=60; Path=/; HttpOnly; Secure; SameSite=Lax"
 * ```
 */
export function setCookie(
  headers: Headers,
  name: string,
  value: string,
  options: CookieOptions = {},
): void {
  const { path = "/", secure = true, httpOnly = true, sameSite = "lax" } = options;
  const { maxAge, expires, domain, partitioned } = options;
  const refuse = (problem: string): never => {
    throw new TypeError(`cookie ${JSON.stringify(name)} ${problem}`);
  };
  if (typeof value !== "string") refuse(`has a value of type ${typeof value}; expected a string`);
  if (!value.isWellFormed()) refuse("has half of a surrogate pair in its value");
  checkFlag("cookie secure", secure, false);
  checkFlag("cookie httpOnly", httpOnly, false);
  // The attribute would be left out, and most browsers would then send the cookie from any site.
  if (!sameSite) {
    refuse(`has sameSite ${JSON.stringify(sameSite)}; expected "strict", "lax" or "none"`);
  }
  if (maxAge !== undefined) checkNumber("maxAge", maxAge, { min: 0, max: Number.MAX_SAFE_INTEGER });
  if (!path.startsWith("/")) refuse(`has the path "${path}"; expected one that starts with "/"`);
  if (path.length > MAX_PATH_BYTES) {
    refuse(`has a path of ${path.length} bytes; browsers ignore one of over ${MAX_PATH_BYTES}`);
  }
  const isPrefixed = /^__(?:secure|host|http)-/i.test(name);
  if (!secure && (/^none$/i.test(sameSite) || partitioned || isPrefixed)) {
    refuse('must be secure: browsers ask that of sameSite "none", partitioned, and name prefixes');
  }
  if (/^__host-/i.test(name) && (path !== "/" || domain)) {
    refuse('must have the path "/" and no domain, because of its prefix');
  }
  if (!httpOnly && /^__(?:host-)?http-/i.test(name)) {
    refuse("must be httpOnly, because of its prefix");
  }

  const line = stringifySetCookie({
    name,
    value,
    maxAge: maxAge && Math.ceil(maxAge / 1000),
    expires,
    path,
    domain,
    secure,
    httpOnly,
    sameSite,
    partitioned,
  });
  const size = line.indexOf(";") - "=".length;
  if (size > MAX_COOKIE_BYTES) {
    refuse(`takes ${size} bytes; browsers keep at most ${MAX_COOKIE_BYTES}`);
  }
  headers.append("set-cookie", line);
}
