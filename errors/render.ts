import { ConfigError, ValidationError } from "./built_in.ts";
import { classifiedIn } from "./chain.ts";

/** How errors are shown to clients. */
export type ErrorFormat = "simple" | "detailed" | "problem";

/** What a client gets for a thrown value. */
export interface RenderedError {
  response: Response;
  /** For a 5xx, the id that was sent as `X-Error-Id` and that belongs in the log line. */
  errorId?: string;
}

const HIDDEN = "Internal server error";

/** Turns any thrown value into the response that a client may see. It never throws. */
export function renderError(error: unknown, _format: ErrorFormat = "simple"): RenderedError {
  const chain = classifiedIn(error);
  const status = chain[0]?.status ?? 500;
  const issues = chain.find((link) => link instanceof ValidationError)?.issues;
  const messages = chain.filter((link) => !(link instanceof ConfigError)).map((e) => e.message);
  const errors = status === 422 && issues?.length ? issues : messages.join(". ") || HIDDEN;
  const response = Response.json({ errors, status }, { status });
  const retryAfter = chain[0]?.retryAfter;
  if (retryAfter !== undefined) {
    response.headers.set("retry-after", String(Math.ceil(retryAfter / 1000)));
  }
  if (status < 500) return { response };
  const errorId = chain[0]?.id ?? crypto.randomUUID();
  response.headers.set("x-error-id", errorId);
  return { response, errorId };
}
