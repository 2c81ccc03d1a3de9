import { InternalError } from "../built_in.ts";
import { ClassifiedError } from "../classified_error.ts";
import { DATA, dataSchemaOf } from "../data.ts";
import { isErrorStatus, isRemote, leadOf, read, retryAfterOf } from "../links.ts";
import { findClass } from "../registry.ts";
import { compact } from "../report/plain_value.ts";
import { reasonPhrase } from "../status.ts";
import type { CustomErrorFormat, PublicError } from "./custom_format.ts";
import { CODE_HEADER, DATA_HEADER, RETRYABLE_HEADER } from "../../internal/error_headers.ts";
import { publicError } from "./public_error.ts";
import { HIDDEN, isPrivate, publicText } from "./public_message.ts";

/** The built-in ways to show errors to clients. */
export type ErrorFormat = "simple" | "detailed" | "problem";

/**
 * A built-in format, or one from `defineErrorFormat`.
 *
 * @internal
 */
export type AnyErrorFormat = ErrorFormat | CustomErrorFormat;

/** What a client gets for a thrown value. */
export interface RenderedError {
  response: Response;
  /** For a 5xx, the id that was sent as `X-Error-Id` and that belongs in the log line. */
  errorId?: string;
  /** What to log in place of the error, if the format failed and the client gets a 500. */
  failure?: Error;
}

/** Above this, seconds overflow the integers that clients parse them into. */
const MAX_RETRY_AFTER_SECONDS = 2 ** 31 - 1;

/** By default nginx takes 4 KiB for all the headers of a response. */
const MAX_DATA_HEADER = 2048;

/**
 * Turns any thrown value into the response that a client may see. It never throws. A `code` is
 * added to the simple format, which has none of its own.
 */
export function renderError(
  error: unknown,
  format: AnyErrorFormat = "simple",
  code?: string,
): RenderedError {
  try {
    return (format === "simple" && renderLoneClientError(error, code)) ||
      renderChain(error, format, code);
  } catch (reason) {
    // A format of the user's has failed, or some text is too long for one string.
    const failure = new AggregateError([reason], "the error cannot be sent", { cause: error });
    const hidden = new InternalError(HIDDEN);
    try {
      return { ...renderChain(hidden, format, code && hidden.code), failure };
    } catch {
      return { ...renderChain(hidden, "simple", hidden.code), failure };
    }
  }
}

/** The usual case, a bare 4xx, needs no walk, no id and no headers. */
function renderLoneClientError(error: unknown, code?: string): RenderedError | undefined {
  try {
    if (!(error instanceof ClassifiedError) || error.cause !== undefined) return undefined;
    const { status, message } = error;
    const isPlain = isErrorStatus(status) && status < 500 && typeof message === "string" &&
      message !== "" && error.retryAfter === undefined && !("issues" in error) &&
      !(DATA in error) && !isPrivate(error) && isImplied(error.retryable, code);
    if (!isPlain) return undefined;
    return { response: Response.json({ errors: publicText(message), status, code }, { status }) };
  } catch {
    return undefined;
  }
}

function renderChain(error: unknown, format: AnyErrorFormat, code?: string): RenderedError {
  const lead = leadOf(error);
  const shown = publicError(error, lead, format === "simple");
  const { status, id } = shown;
  const headers: Record<string, string> = {};
  const body = typeof format === "object"
    ? customBody(shown, format, headers)
    : format === "simple"
    ? simpleBody(shown, code, lead, headers)
    : fullBody(shown, format, headers);

  const retryAfter = isRemote(lead) ? undefined : retryAfterOf(lead);
  if (retryAfter !== undefined) {
    const seconds = Math.min(Math.ceil(retryAfter / 1000), MAX_RETRY_AFTER_SECONDS);
    headers["retry-after"] = String(seconds);
  }
  if (status >= 500) headers["x-error-id"] = id;
  const response = Response.json(body, { status, headers });
  return status < 500 ? { response } : { response, errorId: id };
}

/** Whether a client that knows only the code would guess this retry flag. */
function isImplied(retryable: boolean, code: string | undefined): boolean {
  return code === undefined || findClass(code)?.retryable === retryable;
}

function simpleBody(
  { status, message, issues, retryable, data }: PublicError,
  code: string | undefined,
  lead: unknown,
  headers: Record<string, string>,
): object {
  if (!isImplied(retryable, code)) headers[RETRYABLE_HEADER] = String(retryable);
  // A class that goes by its parent's code keeps its own data private too.
  const hasData = code === undefined || dataSchemaOf(findClass(code)) === read(lead, DATA);
  const errors = issues.length > 0 ? issues : message;
  return { errors, status, code, data: hasData ? data : undefined };
}

function fullBody(
  { status, code, message, retryable, context, details, issues, data, id }: PublicError,
  format: "detailed" | "problem",
  headers: Record<string, string>,
): object {
  const classification = retryable ? "transient" : "permanent";
  if (format === "detailed") {
    const errors = compact({ code, message, classification, context, details, issues, id });
    return { errors: { ...errors, data }, status };
  }
  headers["content-type"] = "application/problem+json";
  const problem = compact({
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
  return { ...problem, data };
}

function customBody(
  shown: PublicError,
  format: CustomErrorFormat,
  headers: Record<string, string>,
): unknown {
  const { code, retryable, data } = shown;
  const body = format["~write"](shown);
  // A remote or relabelled error may have any text as its code.
  headers[CODE_HEADER] = encodeURIComponent(code);
  headers[RETRYABLE_HEADER] = String(retryable);
  if (data === undefined || format["~read"](JSON.stringify(body), true)?.data !== undefined) {
    return body;
  }
  const text = headers[DATA_HEADER] = encodeURIComponent(JSON.stringify(data));
  if (text.length <= MAX_DATA_HEADER) return body;
  throw new RangeError(
    `the data of ${code} takes ${text.length} bytes, and a header holds ${MAX_DATA_HEADER}; ` +
      "have the error format's write and read carry it in the body",
  );
}
