import { DependencyError, InternalError, ValidationError } from "../built_in.ts";
import { codeOf } from "../chain.ts";
import { ClassifiedError } from "../classified_error.ts";
import {
  answerStatus,
  type Classified,
  isErrorStatus,
  isInstance,
  isRemote,
  leadOf,
  outermostIn,
  read,
  readString,
  retryAfterOf,
} from "../links.ts";
import { compact, issuesIn, plainContext, stringsIn } from "../report/plain_value.ts";
import { HIDDEN, isPrivate, publicMessage, publicText } from "./public_message.ts";
import { isRetryable } from "../retryable.ts";
import { reasonPhrase } from "../status.ts";

/** How errors are shown to clients. */
export type ErrorFormat = "simple" | "detailed" | "problem";

/** What a client gets for a thrown value. */
export interface RenderedError {
  response: Response;
  /** For a 5xx, the id that was sent as `X-Error-Id` and that belongs in the log line. */
  errorId?: string;
}

/** Above this, seconds overflow the integers that clients parse them into. */
const MAX_RETRY_AFTER_SECONDS = 2 ** 31 - 1;

/**
 * Turns any thrown value into the response that a client may see. It never throws. A `code` is
 * added to the simple format, which has none of its own.
 */
export function renderError(
  error: unknown,
  format: ErrorFormat = "simple",
  code?: string,
): RenderedError {
  try {
    return (format === "simple" && renderLoneClientError(error, code)) ||
      renderChain(error, format, code);
  } catch {
    // Only text too long for one string gets here.
    return renderChain(new InternalError(HIDDEN), format, code && InternalError.code);
  }
}

/** The usual case, a bare 4xx, needs no walk, no id and no headers. */
function renderLoneClientError(error: unknown, code?: string): RenderedError | undefined {
  try {
    if (!(error instanceof ClassifiedError) || error.cause !== undefined) return undefined;
    const { status, message } = error;
    const isPlain = isErrorStatus(status) && status < 500 && typeof message === "string" &&
      message !== "" && error.retryAfter === undefined && !("issues" in error) && !isPrivate(error);
    if (!isPlain) return undefined;
    return { response: Response.json({ errors: publicText(message), status, code }, { status }) };
  } catch {
    return undefined;
  }
}

function renderChain(error: unknown, format: ErrorFormat, code?: string): RenderedError {
  const lead = leadOf(error);
  const status = answerStatus(lead);
  const id = status >= 500 || format !== "simple" ? idOf(lead) : "";
  const response = Response.json(bodyOf(error, { lead, status, id }, format, code), { status });

  if (format === "problem") response.headers.set("content-type", "application/problem+json");
  const retryAfter = isRemote(lead) ? undefined : retryAfterOf(lead);
  if (retryAfter !== undefined) {
    const seconds = Math.min(Math.ceil(retryAfter / 1000), MAX_RETRY_AFTER_SECONDS);
    response.headers.set("retry-after", String(seconds));
  }
  if (status < 500) return { response };
  response.headers.set("x-error-id", id);
  return { response, errorId: id };
}

/** A subclass may have put anything under `id`, and this goes into a header. */
function idOf(lead: Classified | undefined): string {
  const id = readString(lead, "id");
  return id !== undefined && /^[\da-f-]{36}$/.test(id) ? id : crypto.randomUUID();
}

function bodyOf(
  error: unknown,
  { lead, status, id }: { lead: Classified | undefined; status: number; id: string },
  format: ErrorFormat,
  simpleCode: string | undefined,
): object {
  const issues = isInstance(lead, ValidationError) && !isRemote(lead) ? publicIssues(error) : [];
  if (format !== "detailed" && format !== "problem") {
    return { errors: issues.length > 0 ? issues : publicMessage(error), status, code: simpleCode };
  }

  const message = publicMessage(error);
  const code = isRemote(lead)
    ? DependencyError.code
    : isPrivate(lead)
    ? InternalError.code
    : codeOf(error);
  const classification = isRetryable(error) ? "transient" : "permanent";
  // Only the lead's facts: a cause of another class may hold a server's.
  const shown = status < 500 && !isPrivate(lead) ? lead : undefined;
  const context = plainContext(read(shown, "context"), "client");
  const details = stringsIn(shown, "details").map(publicText);

  if (format === "detailed") {
    const errors = compact({ code, message, classification, context, details, issues, id });
    return { errors, status };
  }
  return compact({
    type: "about:blank",
    title: reasonPhrase(status),
    status,
    detail: message,
    instance: `urn:uuid:${id}`,
    code,
    classification,
    context,
    details,
    errors: issues,
  });
}

function publicIssues(error: unknown): { field: string; message: string }[] {
  return outermostIn(error)
    .filter((link) => isInstance(link, ValidationError) && !isRemote(link))
    .flatMap((link) => issuesIn(link, "issues"))
    .map(({ field, message }) => ({ field, message: publicText(message) }));
}
