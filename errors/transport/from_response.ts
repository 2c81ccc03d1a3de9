import { DependencyError, NetworkError, ValidationError } from "../built_in.ts";
import type { ClassifiedError } from "../classified_error.ts";
import { classForStatus, relabel } from "../http_error.ts";
import { instantiate, startStackAt } from "../instantiate.ts";
import { isErrorStatus } from "../links.ts";
import { compact } from "../report/plain_value.ts";
import { checkOptionNames } from "../../internal/check_option.ts";
import { redactText, shorten } from "../../internal/redact.ts";
import { findClass } from "../registry.ts";
import { DATA } from "../data.ts";
import { checkCustomFormat, type CustomErrorFormat } from "./custom_format.ts";
import { CODE_HEADER, DATA_HEADER, RETRYABLE_HEADER } from "../../internal/error_headers.ts";
import { codeIn, type ErrorBody, parseErrorBody } from "./response_body.ts";
import { reasonPhrase } from "../status.ts";

const MAX_BODY = 64 * 1024;
const MAX_MESSAGE = 1024;

/**
 * Turns another service's failure into a classified error, with that service's status, code,
 * message, field issues and `Retry-After`. It reads the built-in error formats, the given
 * `errorFormat`, the JSON of common frameworks, text and HTML. It takes at most 64 KiB of the body
 * and cancels the rest. A body that cannot be read becomes the `cause`.
 *
 * The error is `remote`: if a handler lets it through, the client gets a 502 and none of its text.
 *
 * ```ts
 * import { errorFromResponse, NotFoundError } from "@sluice/http/errors";
 *
 * const response = Response.json({ errors: "no such user", status: 404 }, { status: 404 });
 * const error = await errorFromResponse(response);
 * error instanceof NotFoundError; // true
 * ```
 */
export function errorFromResponse(
  response: Response,
  options: { errorFormat?: CustomErrorFormat | undefined },
): Promise<ClassifiedError>;
/** The same without options. It can be a callback, as in `responses.map(errorFromResponse)`. */
export function errorFromResponse(response: Response): Promise<ClassifiedError>;
export async function errorFromResponse(
  response: Response,
  options?: { errorFormat?: CustomErrorFormat | undefined },
): Promise<ClassifiedError> {
  if (typeof options === "object") checkOptionNames("errorFromResponse", options, ["errorFormat"]);
  const format = options?.errorFormat;
  checkCustomFormat("errorFromResponse", format);
  const { status, headers } = response;
  const { text, ...failure } = await readStart(response);
  const failed = isErrorStatus(status);
  const body = failed ? factsOf(text, headers, format) : {};

  const usual = failed ? classForStatus(status) : classForStatus(DependencyError.status);
  const known = findClass(body.code ?? "");
  // Two services may mean different things by one code; the status shows whether they agree.
  const agrees = known?.status === status;
  const type = agrees ? known : usual.type;
  const fallback = failed ? reasonPhrase(status) : `unexpected response with status ${status}`;
  // Not redacted as for a log: "password: too short" is a message that a user has to read.
  const message = shorten(redactText(body.message || fallback), MAX_MESSAGE);
  const error = instantiate(type, message, {
    ...failure,
    details: body.details,
    context: {
      ...body.context,
      ...compact({
        // A query often holds keys, under names that nobody could guess.
        remoteUrl: response.url.replace(/[?#].*/, "") || undefined,
        remoteErrorId: headers.get("x-error-id") ?? body.id,
      }),
    },
    retryable: body.retryable ?? (agrees ? type.retryable : isTransientStatus(status)),
    retryAfter: parseRetryAfter(headers.get("retry-after") ?? ""),
  });
  if (failed) relabel(error, status, body.code ?? usual.code);
  // Many frameworks answer a broken rule with 400, so any class may get issues.
  const { issues = [] } = body;
  if (error instanceof ValidationError || issues.length > 0) Object.assign(error, { issues });
  if (DATA in error) Object.assign(error, { data: body.data });
  return startStackAt(Object.assign(error, { remote: true }), errorFromResponse);
}

/** What the body says, and what our own headers add to it. */
function factsOf(text: string, headers: Headers, format?: CustomErrorFormat): ErrorBody {
  const flag = headers.get(RETRYABLE_HEADER);
  const body = format?.["~read"](text, flag !== null) ??
    parseErrorBody(text, headers.get("content-type") ?? "");
  // Other services have an `X-Error-Code` too, with other meanings.
  if (flag === null) return body;
  body.retryable = flag === "true";
  body.code = codeIn(headers.get(CODE_HEADER)) ?? body.code;
  try {
    body.data = JSON.parse(decodeURIComponent(headers.get(DATA_HEADER) ?? ""));
  } catch {
    // The error has no data, or the body has it.
  }
  return body;
}

function isTransientStatus(status: number): boolean {
  return status === 408 || status === 429 || (status >= 500 && status !== 501 && status !== 505);
}

async function readStart(response: Response): Promise<{ text: string; cause?: unknown }> {
  let text = "";
  try {
    const reader = response.body?.getReader();
    if (!reader) return { text };
    const decoder = decoderFor(response.headers.get("content-type") ?? "");
    for (let room = MAX_BODY; room > 0;) {
      const { done, value } = await reader.read();
      if (done) return { text: text + decoder.decode() };
      text += decoder.decode(value.subarray(0, room), { stream: true });
      room -= value.length;
    }
    // Not awaited: cancelling one copy of a cloned body waits for the other.
    reader.cancel().catch(() => {});
    return { text };
  } catch (cause) {
    // Classified, or a remote error as the abort reason would make this one pass for its wrapper.
    return { text, cause: new NetworkError("the response body could not be read", { cause }) };
  }
}

function decoderFor(contentType: string): InstanceType<typeof TextDecoder> {
  try {
    return new TextDecoder(/charset="?([\w-]+)/i.exec(contentType)?.[1]);
  } catch {
    return new TextDecoder();
  }
}

/** Milliseconds, from seconds or an HTTP date. */
function parseRetryAfter(value: string): number | undefined {
  if (/^\d+(?:\.\d+)?$/.test(value)) return Math.min(Number(value) * 1000, Number.MAX_SAFE_INTEGER);
  // `Date.parse` finds a date in almost anything, and takes one without a zone as local time.
  if (!/^(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)/.test(value)) return undefined;
  const time = Date.parse(value.endsWith("GMT") ? value : `${value} GMT`);
  return Number.isNaN(time) ? undefined : Math.max(0, time - Date.now());
}
