import { checkOptionNames } from "../internal/check_option.ts";
import { isForbiddenMethod } from "../internal/http_syntax.ts";
import { host } from "../runtime/current.ts";
import { inheritLength } from "../runtime/framing.ts";
import { asksForUpgrade } from "../runtime/handshake.ts";
import { scopeOf, setScope } from "../runtime/request_scope.ts";
import { signalOf } from "../runtime/request_signal.ts";
import { type Bytes, keepBody, keptBody } from "./body.ts";
import { addVersion } from "./request_versions.ts";

/** What {@link copyRequest} changes. */
export interface RequestChanges {
  /** The new URL. A relative one, such as `/users/7`, is resolved against the old. */
  url?: string | URL;
  /** The new method. */
  method?: string;
  /** Headers to set, or to remove with `null`. All others stay. */
  headers?: Readonly<Record<string, string | null>>;
  /** The new body. */
  body?: BodyInit | null;
}

/** These describe the old body's bytes. */
const FRAMING = ["content-length", "content-encoding", "transfer-encoding"];

/**
 * A request like `request`, with some changes, for a middleware to give to `next`. Unlike
 * `new Request`, it works on every runtime, with an upload that is still arriving, with a body that
 * `readJson` has read, and with a WebSocket handshake. The copy takes over the body.
 *
 * ```ts
 * import { copyRequest, Router } from "@sluice/http";
 *
 * new Router().use((request, _ctx, next) => {
 *   return next(copyRequest(request, { headers: { "x-tenant": "acme", cookie: null } }));
 * });
 * ```
 */
export function copyRequest(request: Request, changes: RequestChanges = {}): Request {
  checkOptionNames("copyRequest", changes, ["url", "method", "headers", "body"]);
  const url = changes.url === undefined ? undefined : new URL(changes.url, request.url).href;
  const headers = new Headers([...request.headers]);
  if (changes.body !== undefined) { for (const name of FRAMING) headers.delete(name); }
  const given = changes.headers ?? {};
  // `Object.entries` would find nothing in a `Headers`, and the change would be lost in silence.
  for (const [name, value] of given instanceof Headers ? given : Object.entries(given)) {
    if (value === null) headers.delete(name);
    else if (typeof value === "string") headers.set(name, value);
    else throw new TypeError(`copyRequest header ${name} is ${value}; expected a string or null`);
  }
  return copyWithSignal(request, { ...changes, url, headers }, signalOf(request));
}

/** The same for parts that are whole and checked. The copy belongs to the same request's state. */
export function copyWithSignal(
  request: Request,
  parts: { url?: string; method?: string; headers?: Headers; body?: BodyInit | null },
  signal: AbortSignal,
): Request {
  const { url = request.url, method = request.method, headers = request.headers } = parts;
  if (host.quirks.upgradeNeedsOriginal && method === "GET" && asksForUpgrade(request)) {
    return Object.create(request, { url: { value: url }, headers: { value: headers } });
  }

  const takesOver = parts.body === undefined && !/^(?:GET|HEAD)$/i.test(method);
  const kept = takesOver ? keptBody(request) : undefined;
  const body = takesOver ? (kept ? streamWhenRead(kept) : request.body) : parts.body;
  const isForbidden = isForbiddenMethod(method);
  // Built from parts: `new Request(request, init)` touches `request.signal`, and Deno warns.
  const init = { method: isForbidden ? "POST" : method, headers, body, signal, duplex: "half" };
  const copy = new Request(url, init);
  if (isForbidden) Object.defineProperty(copy, "method", { value: method });
  if (kept) keepBody(copy, kept);
  else if (takesOver) inheritLength(copy, request);
  const scope = scopeOf(request);
  if (scope !== undefined) {
    setScope(copy, scope);
    addVersion(scope, copy);
  }
  return copy;
}

function streamWhenRead(kept: Promise<Bytes>): ReadableStream<Uint8Array> {
  return new ReadableStream({
    async pull(controller): Promise<void> {
      const bytes = await kept;
      if (bytes.length > 0) controller.enqueue(bytes.slice());
      controller.close();
    },
  }, { highWaterMark: 0 });
}
