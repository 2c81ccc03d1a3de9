import type { ClassifiedError } from "../errors/mod.ts";
import { CODE_HEADER, RETRYABLE_HEADER } from "../internal/error_headers.ts";
import { type KeyStatus, REPLAYED_HEADER, STATUS_HEADER } from "../internal/idempotency_headers.ts";
import { withBody } from "../internal/responses.ts";
import { type Context, setResponseHeader } from "../router/mod.ts";
import type { HeaderList } from "./entries.ts";

/** Cookies are credentials. The rest describe one message or connection, and not the outcome. */
const NEVER_KEPT = /^(?:set-cookie|date|content-length|transfer-encoding|connection|keep-alive)$/;

/** The headers that a replay repeats, less those that `before` had already. */
export function keptHeaders(headers: Headers, before?: ReadonlyMap<string, string>): HeaderList {
  const kept: HeaderList = [];
  headers.forEach((value, name) => {
    if (!NEVER_KEPT.test(name) && before?.get(name) !== value) kept.push([name, value]);
  });
  return kept;
}

/** Gives a function that lists what has been set in `ctx.responseHeaders` from now on. */
export function trackHeaders({ responseHeaders }: Context): () => HeaderList {
  const before = new Map(keptHeaders(responseHeaders));
  return () => keptHeaders(responseHeaders, before);
}

/** Sets the headers of a replay. */
export function markReplay(ctx: Context, contextHeaders: HeaderList = []): void {
  for (const [name, value] of contextHeaders) setResponseHeader(ctx, name, value);
  setResponseHeader(ctx, REPLAYED_HEADER, "true");
}

/** Has a failure say what became of its key. One that is kept or unknown would only come again. */
export function withStatus(response: Response, status: KeyStatus): Response {
  if (response.status < 400) return response;
  const copy = withBody(response, response.body);
  copy.headers.set(STATUS_HEADER, status);
  if (status !== "released") copy.headers.set(RETRYABLE_HEADER, "false");
  return copy;
}

/** Throws `error`, with its class in headers: outside an endpoint, the simple format has no code. */
export function refuse(ctx: Context, error: ClassifiedError, status?: KeyStatus): never {
  setResponseHeader(ctx, CODE_HEADER, error.code);
  setResponseHeader(ctx, RETRYABLE_HEADER, String(error.retryable));
  if (status !== undefined) setResponseHeader(ctx, STATUS_HEADER, status);
  throw error;
}

/** Finishes the response that leaves. Outer middleware or a timeout may have replaced the outcome. */
export function finishHeaders({ status, headers }: Response, mayHaveRun: boolean): void {
  if (mayHaveRun && status >= 400 && !headers.has(STATUS_HEADER)) {
    headers.set(STATUS_HEADER, "started");
  }
  if (!headers.has("access-control-allow-origin")) return;
  for (const name of [REPLAYED_HEADER, STATUS_HEADER]) {
    if (headers.has(name)) headers.append("access-control-expose-headers", name);
  }
}
