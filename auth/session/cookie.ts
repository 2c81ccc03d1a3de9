import { parseCookie } from "cookie";
import { type CookieOptions, setCookie } from "../../http/mod.ts";
import { checkOptionNames } from "../../internal/check_option.ts";
import { isToken } from "../../internal/http_syntax.ts";
import type { Context } from "../../router/mod.ts";
import type { SessionOptions } from "./types.ts";

const OPTIONS = ["name", "path", "domain", "secure", "httpOnly", "sameSite", "partitioned"];
const LOCAL_PAGE = /^http:\/\/(?:(?:[\w-]+\.)*localhost|127\.0\.0\.1|\[::1\])(?::\d+)?(?:\/|$)/;

/** How many parent domains, and how many path segments, are tried for a cookie of unknown scope. */
const MAX_GUESSES = 3;

/** Reads and writes the session's cookie. */
export class SessionCookie {
  readonly name: string;
  /** The domain and the path. Browsers keep one cookie of a name for each such scope. */
  readonly scope: string;
  readonly #attributes: CookieOptions;
  /** Whether `Secure` may be left out on a developer's machine. */
  readonly #isSecureOptional: boolean;
  #hasWarned = false;

  constructor(options: SessionOptions["cookie"] = {}) {
    checkOptionNames("session cookie", options, OPTIONS);
    const { name = "session", ...attributes } = options;
    if (!isToken(name)) {
      throw new TypeError(
        `session cookie name is ${JSON.stringify(name)}; expected a word such as "session"`,
      );
    }
    // Wrong attributes throw now, and not at the first sign-in.
    setCookie(new Headers(), name, "", attributes);
    this.name = name;
    const { domain, path = "/" } = attributes;
    this.scope = (domain || "").replace(/^\./, "").toLowerCase() + path;
    this.#attributes = attributes;
    this.#isSecureOptional = attributes.secure === undefined &&
      worksWithoutSecure(name, attributes);
  }

  /** The value of each cookie of this name. After a change of its scope, a browser has two. */
  read(request: Request): string[] {
    const header = request.headers.get("cookie");
    if (!header?.includes(this.name)) return [];
    return header.split(";").filter((pair) => pair.includes(this.name))
      .flatMap((pair) => parseCookie(pair)[this.name] ?? []);
  }

  /** Deno closes a request at a WebSocket upgrade. This keeps what `write` reads after that. */
  prepare(request: Request, ctx: Context): void {
    if (!request.headers.has("upgrade")) return;
    request.headers.keys().next();
    void ctx.url;
  }

  /** Sets the cookie for `maxAge` milliseconds. 0 deletes it. */
  write(request: Request, ctx: Context, value: string, maxAge: number): void {
    const page = pageOf(request);
    const secure = this.#isSecure(page, ctx);
    setCookie(ctx.responseHeaders, this.name, value, { ...this.#attributes, secure, maxAge });

    if (!secure || LOCAL_PAGE.test(page) || this.#hasWarned) return;
    if (!`${page}/`.startsWith(`http://${ctx.url.host}/`)) return;
    this.#hasWarned = true;
    ctx.logger.warn(
      "browsers drop the session cookie over plain HTTP; use HTTPS, or cookie: { secure: false }",
    );
  }

  /** Deletes the cookies of this name in other scopes. */
  remove(request: Request, ctx: Context, scopes: readonly string[]): void {
    for (const scope of new Set(scopes)) {
      const slash = scope.indexOf("/");
      const [domain, path] = [scope.slice(0, slash) || undefined, scope.slice(slash)];
      const secure = this.#isSecure(pageOf(request), ctx);
      try {
        const attributes = { ...this.#attributes, domain, path, secure, maxAge: 0 };
        setCookie(ctx.responseHeaders, this.name, "", attributes);
      } catch {
        // A guessed scope may be one that no cookie of this name can have.
      }
    }
  }

  #isSecure(page: string, ctx: Context): boolean {
    // Safari drops a `Secure` cookie even on localhost.
    const isLocal = this.#isSecureOptional && LOCAL_PAGE.test(page) &&
      LOCAL_PAGE.test(ctx.url.href);
    return !isLocal && (this.#attributes.secure ?? true);
  }
}

/** The likely scopes of a cookie that was sent to `url`. */
export function guessScopes({ hostname, pathname }: URL): string[] {
  const [labels, segments] = [hostname.split("."), pathname.split("/")];
  const [domains, paths] = [[""], ["/"]];
  for (let count = 2; count < 2 + MAX_GUESSES; count++) {
    if (count <= labels.length && !/[\d\]]$/.test(hostname)) {
      domains.push(labels.slice(-count).join("."));
    }
    if (count <= segments.length) paths.push(segments.slice(0, count).join("/"));
  }
  return domains.flatMap((domain) => paths.map((path) => domain + path));
}

/** The browser's own word on where it is. Behind a proxy, any request may seem to be for localhost. */
function pageOf({ headers }: Request): string {
  return headers.get("origin") ?? headers.get("referer") ?? "";
}

function worksWithoutSecure(name: string, attributes: CookieOptions): boolean {
  try {
    setCookie(new Headers(), name, "", { ...attributes, secure: false });
    return true;
  } catch {
    return false;
  }
}
