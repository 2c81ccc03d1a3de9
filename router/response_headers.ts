import { isToken } from "../internal/http_syntax.ts";
import { addHeader } from "../runtime/edit_response.ts";
import { headersIn } from "../runtime/pending_headers.ts";
import { type AnyContext, internalContext } from "./internal_context.ts";

/** A name that has been checked, and the last value that passed under it. Most are constants. */
interface KnownHeader {
  readonly name: string;
  value: string;
}

const MAX_KNOWN = 256;
const known = new Map<string, KnownHeader>();

const NOT_PRINTABLE = /[^ -~]/;
const SPACE = 32;

/**
 * Sets a header on whatever response goes out, as `ctx.responseHeaders` does, but several times as
 * fast. `Set-Cookie` and `Vary` add up; any other header is replaced.
 *
 * ```ts
 * import { Router, setResponseHeader } from "@sluice/http/router";
 *
 * new Router().use((_request, ctx, next) => {
 *   setResponseHeader(ctx, "x-version", "1.4.0");
 *   return next();
 * });
 * ```
 */
export function setResponseHeader(ctx: AnyContext, name: string, value: string): void {
  set(ctx, known.get(name) ?? learn(name), value);
}

/**
 * Sets each of `defaults` that neither `response` nor an inner layer has set, so that a handler may
 * choose another value. Call it after `next()`.
 *
 * ```ts
 * import { onResponse, Router, setDefaultHeaders } from "@sluice/http/router";
 *
 * new Router().use((_request, ctx, next) =>
 *   onResponse(ctx, next(), (response) => {
 *     setDefaultHeaders(ctx, response, [["cache-control", "no-store"]]);
 *   })
 * );
 * ```
 */
export function setDefaultHeaders(
  ctx: AnyContext,
  response: Response,
  defaults: readonly (readonly [name: string, value: string])[],
): void {
  const pending = internalContext(ctx)?.pending ?? ctx.responseHeaders;
  const inResponse = headersIn(response);
  for (let i = 0; i < defaults.length; i++) {
    const header = known.get(defaults[i][0]) ?? learn(defaults[i][0]);
    if (pending.get(header.name) !== null || inResponse(header.name) !== null) continue;
    set(ctx, header, defaults[i][1]);
  }
}

function set(ctx: AnyContext, header: KnownHeader, value: string): void {
  const own = internalContext(ctx);
  if (own !== undefined && (value === header.value || isPlain(value))) {
    own.pending.set(header.name, header.value = value);
  } else addHeader(ctx.responseHeaders, header.name, value);
}

/**
 * A header that this router or one outside it has set for the response so far, or `null`. Given the
 * `response` from `next()`, it looks there too, and so tells what the client would get.
 *
 * ```ts
 * import { getResponseHeader, onResponse, Router } from "@sluice/http/router";
 *
 * new Router().use((_request, ctx, next) =>
 *   onResponse(ctx, next(), (response) => {
 *     ctx.logger.debug("answered", { type: getResponseHeader(ctx, "content-type", response) });
 *   })
 * );
 * ```
 */
export function getResponseHeader(
  ctx: AnyContext,
  name: string,
  response?: Response,
): string | null {
  const lower = (known.get(name) ?? learn(name)).name;
  const own = internalContext(ctx);
  let value = response === undefined ? null : headersIn(response)(lower);
  if (own === undefined) return overlay(lower, value, ctx.responseHeaders.get(lower));
  for (let each: typeof own | undefined = own; each !== undefined; each = each.outer) {
    value = overlay(lower, value, each.builtHeaders?.get(lower) ?? null);
  }
  return value;
}

/** The value of a header after a router has set its own on the response. */
function overlay(name: string, inner: string | null, outer: string | null): string | null {
  if (inner === null || outer === null) return outer ?? inner;
  return name === "vary" || name === "set-cookie" ? `${inner}, ${outer}` : outer;
}

/** Whether it is printable ASCII with no space at either end, which `Headers` would keep as it is. */
function isPlain(value: unknown): boolean {
  return typeof value === "string" && !NOT_PRINTABLE.test(value) && value.charCodeAt(0) !== SPACE &&
    value.charCodeAt(value.length - 1) !== SPACE;
}

function learn(name: string): KnownHeader {
  if (!isToken(name)) {
    throw new TypeError(`${JSON.stringify(name)} is no header's name; expected one such as "x-id"`);
  }
  if (known.size === MAX_KNOWN) known.clear();
  const header = { name: name.toLowerCase(), value: "" };
  known.set(name, header);
  return header;
}
