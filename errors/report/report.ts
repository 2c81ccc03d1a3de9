import { type SafeError, safeError } from "./safe_error.ts";
import { frameFormatter, type StackFrame, stackFrames } from "./stack.ts";

/**
 * A multi-line report of a whole chain for people: each error with its facts and stack, redacted
 * and bounded like {@link safeError}. `console.log` shows a classified error this way.
 *
 * ```ts
 * import { errorReport, wrap } from "@sluice/http/errors";
 *
 * const error = wrap(new Error("disk full"), "cannot save the order", { context: { itemId: 7 } });
 * errorReport(error, { formatFrame: (frame) => `in ${frame.function}` });
 * ```
 */
export function errorReport(
  error: unknown,
  options: { formatFrame?: (frame: StackFrame) => string } = {},
): string {
  const formatFrame = frameFormatter("errorReport", options);
  const safe = safeError(error);
  const [first, ...causes] = [safe, ...safe.causes ?? []].map((link) =>
    [...factLines(link), ...stackFrames(link).map((frame) => `  ${formatFrame(frame)}`)]
      .map(indent).join("\n  ")
  );
  const sections = [first, ...causes.map((cause) => `caused by ${cause}`)];
  if (safe.omittedCauses) sections.splice(-1, 0, `[${safe.omittedCauses} more causes]`);
  return sections.join("\n");
}

function factLines(link: SafeError): string[] {
  const traits = [link.code, link.status, link.retryable && "retryable", link.remote && "remote"]
    .filter(Boolean).join(", ");
  const facts = [
    ["id", link.id],
    ["time", link.time],
    ["operation", link.operation],
    ["retry after", link.retryAfter === undefined ? undefined : `${link.retryAfter} ms`],
    ...(link.details ?? []).map((detail) => ["detail", detail]),
    ...(link.issues ?? []).map(({ field, message }) => ["issue", `${field}: ${message}`]),
    ["context", JSON.stringify(link.context)],
    ["fields", JSON.stringify(link.fields)],
  ];
  return [
    `${link.name}: ${link.message}${traits && ` (${traits})`}`,
    ...facts.filter(([, value]) => value !== undefined).map((fact) => fact.join(": ")),
  ];
}

/** Users' text can neither pass for a line of the report nor redraw the terminal. */
function indent(text: string): string {
  return text.replace(
    /\p{Cc}/gu,
    (control) => control === "\n" ? "\n  | " : encodeURIComponent(control),
  );
}
