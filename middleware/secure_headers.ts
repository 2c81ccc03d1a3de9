import { headOnly } from "../internal/head_only.ts";
import { isToken } from "../internal/http_syntax.ts";
import { type Middleware, onResponse, setDefaultHeaders } from "../router/mod.ts";

const DEFAULTS = {
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-resource-policy": "same-origin",
  // With "no-referrer", a page's own forms would post `Origin: null`, which `csrf` must refuse.
  "referrer-policy": "strict-origin-when-cross-origin",
  // Browsers ignore it over plain HTTP, and behind a proxy nothing here tells which it is.
  "strict-transport-security": "max-age=31536000",
  "x-content-type-options": "nosniff",
  "x-frame-options": "SAMEORIGIN",
};

/**
 * Adds the headers that turn on a browser's protections, to every response that does not set its
 * own. `overrides` changes or adds a header by its name, and `false` leaves one out.
 *
 * ```ts
 * import { secureHeaders } from "@sluice/http/middleware";
 * import { Router } from "@sluice/http/router";
 *
 * new Router().use(secureHeaders({
 *   "content-security-policy": "default-src 'self'",
 *   "x-frame-options": false,
 * }));
 * ```
 */
export function secureHeaders(
  overrides: Readonly<Record<string, string | false | undefined>> = {},
): Middleware {
  const chosen = new Headers(DEFAULTS);
  if (Object.prototype.toString.call(overrides) !== "[object Object]") {
    throw new TypeError("secureHeaders takes an object of headers: write use(secureHeaders())");
  }
  for (const [name, value] of Object.entries(overrides)) {
    // Without a dash it is an option in some other library's style, and would protect nothing.
    if (!isToken(name) || !name.includes("-")) {
      throw new TypeError(
        `secureHeaders has "${name}"; expected a header's name, such as "content-security-policy"`,
      );
    }
    if (value === false) chosen.delete(name);
    else if (typeof value === "string" && /^[ -~]+$/.test(value)) chosen.set(name, value);
    else if (value !== undefined) {
      throw new TypeError(
        `secureHeaders ${name} is ${JSON.stringify(value)}; expected one line of ASCII, or false`,
      );
    }
  }
  const headers = [...chosen];

  return headOnly(function secureHeaders(_request, ctx, next) {
    return onResponse(ctx, next(), (response) => {
      // The headers of a 304 replace those of the browser's copy, where a handler's own may be.
      if (response.status !== 304) setDefaultHeaders(ctx, response, headers);
    });
  });
}
