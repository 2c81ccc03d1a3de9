import { publicMessage } from "../errors/transport/public_message.ts";
import { renderError } from "../errors/transport/render.ts";
import { host } from "../runtime/current.ts";

/** A status, or everything that the `Response` constructor takes. */
export type StatusOrInit = number | ResponseInit;

const FAILURE = Symbol("failure");
const REDIRECTS = [301, 302, 303, 307, 308];

/**
 * Answers `{"data":…,"status":N}`. Data that JSON cannot hold gives a 500, which the router logs.
 *
 * ```ts
 * import { json } from "@sluice/http/http";
 *
 * await json({ name: "Ada" }, 201).text(); // {"data":{"name":"Ada"},"status":201}
 * ```
 */
export function json(data: unknown, init?: StatusOrInit): Response {
  const options = toInit(init);
  return envelope({ data: data ?? null, status: options?.status ?? 200 }, data, options);
}

/**
 * Answers `{"errors":…,"status":N}`, with status 500 unless `init` gives one.
 *
 * ```ts
 * import { jsonError } from "@sluice/http/http";
 *
 * await jsonError("no such user", 404).text(); // {"errors":"no such user","status":404}
 * ```
 */
export function jsonError(errors: unknown, init?: StatusOrInit): Response {
  const options = toInit(init);
  const status = options?.status ?? 500;
  const shown = errors instanceof Error ? publicMessage(errors) : errors ?? null;
  return envelope({ errors: shown, status }, errors, {
    status,
    statusText: options?.statusText,
    headers: options?.headers,
  });
}

/**
 * Answers with plain text in UTF-8.
 *
 * ```ts
 * import { text } from "@sluice/http/http";
 *
 * text("accepted", 202);
 * ```
 */
export function text(body: string, init?: StatusOrInit): Response {
  return host.shortcuts.response(body, toInit(init));
}

/**
 * Answers without a body, with status 204 unless `init` gives one.
 *
 * ```ts
 * import { empty } from "@sluice/http/http";
 *
 * empty().status; // 204
 * ```
 */
export function empty(init?: StatusOrInit): Response {
  const { status = 204, statusText, headers } = toInit(init) ?? {};
  return host.shortcuts.response(null, { status, statusText, headers });
}

/**
 * Sends the client elsewhere, with status 302 unless `init` gives one. The location may be relative;
 * what a header cannot hold is escaped.
 *
 * ```ts
 * import { redirect } from "@sluice/http/http";
 *
 * redirect("/café", 303).headers.get("location"); // "/caf%C3%A9"
 * ```
 */
export function redirect(location: string | URL, init?: StatusOrInit): Response {
  const { status = 302, statusText, headers } = toInit(init) ?? {};
  if (!REDIRECTS.includes(status)) {
    throw new RangeError(`${status} is no redirect status: expected ${REDIRECTS.join(", ")}`);
  }
  const escaped = String(location).toWellFormed().replace(/[^!-~]+/g, encodeURIComponent);
  const response = new Response(null, { status, statusText, headers });
  response.headers.set("location", escaped);
  return response;
}

/** The `ResponseInit` for a status. No init stays none, which is the runtime's fastest path. */
export function toInit(init: StatusOrInit | undefined): ResponseInit | undefined {
  if (typeof init === "number") return { status: init };
  if (init === undefined || typeof init === "object") return init;
  throw new TypeError(`init is of type ${typeof init}; expected a status number or a ResponseInit`);
}

/** The error behind the 500 that a builder gave in place of its data, for the caller to log. */
export function failureOf(response: Response): Error | undefined {
  return (response as Response & { [FAILURE]?: Error })[FAILURE];
}

function envelope(body: object, value: unknown, init: ResponseInit | undefined): Response {
  try {
    if (typeof value === "function" || typeof value === "symbol" || value instanceof Promise) {
      // JSON.stringify would drop these, or write `{}`, without a word.
      throw new TypeError(`got a ${value instanceof Promise ? "promise: await it" : typeof value}`);
    }
    return host.shortcuts.jsonResponse(body, init);
  } catch (cause) {
    const error = new TypeError("the response cannot be written as JSON", { cause });
    return Object.assign(renderError(error).response, { [FAILURE]: error });
  }
}
