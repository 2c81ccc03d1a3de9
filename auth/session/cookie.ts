import { parseCookie } from "cookie";
import { type CookieOptions, setCookie } from "../../http/mod.ts";
import { checkOptionNames } from "../../internal/check_option.ts";
import { isToken } from "../../middleware/common/set_up.ts";
import type { Context } from "../../router/mod.ts";
import type { SessionOptions } from "./types.ts";

const OPTIONS = ["name", "path", "domain", "secure", "httpOnly", "sameSite", "partitioned"];
const LOCAL_PAGE = /^http:\/\/(?:(?:[\w-]+\.)*localhost|127\.0\.0\.1|\[::1\])(?::\d+)?(?:\/|$)/;

/** Reads and writes the session's cookie. */
export class SessionCookie {
  readonly name: string;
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
    this.#attributes = attributes;
    this.#isSecureOptional = attributes.secure === undefined &&
      worksWithoutSecure(name, attributes);
  }

  read(request: Request): string | undefined {
    const header = request.headers.get("cookie");
    return header?.includes(this.name) ? parseCookie(header)[this.name] : undefined;
  }

  /** Deno closes a request at a WebSocket upgrade. This keeps what `write` reads after that. */
  prepare(request: Request, ctx: Context): void {
    if (!request.headers.has("upgrade")) return;
    request.headers.keys().next();
    void ctx.url;
  }

  /** Sets the cookie for `maxAge` milliseconds. 0 deletes it. */
  write(request: Request, ctx: Context, value: string, maxAge: number): void {
    // The browser's own word counts too: behind a proxy, any request may seem to be for localhost.
    const page = request.headers.get("origin") ?? request.headers.get("referer") ?? "";
    const isLocal = LOCAL_PAGE.test(page);
    // Safari drops a `Secure` cookie even on localhost.
    const secure = this.#isSecureOptional && isLocal && LOCAL_PAGE.test(ctx.url.href)
      ? false
      : this.#attributes.secure ?? true;
    setCookie(ctx.responseHeaders, this.name, value, { ...this.#attributes, secure, maxAge });

    if (!secure || isLocal || this.#hasWarned) return;
    if (!`${page}/`.startsWith(`http://${ctx.url.host}/`)) return;
    this.#hasWarned = true;
    ctx.logger.warn(
      "browsers drop the session cookie over plain HTTP; use HTTPS, or cookie: { secure: false }",
    );
  }
}

function worksWithoutSecure(name: string, attributes: CookieOptions): boolean {
  try {
    setCookie(new Headers(), name, "", { ...attributes, secure: false });
    return true;
  } catch {
    return false;
  }
}
