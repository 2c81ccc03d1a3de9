import type { ValidationIssue } from "../built_in.ts";
import { readString } from "../links.ts";
import { isRecord, stringsIn } from "../report/plain_value.ts";
import { firstText, listedIssues, mappedIssues } from "./field_issues.ts";

/**
 * What the body of a failed response says about the failure.
 *
 * @internal
 */
export interface ErrorBody {
  message?: string;
  code?: string;
  id?: string;
  retryable?: boolean;
  details?: string[];
  issues?: ValidationIssue[];
  context?: Record<string, unknown>;
  data?: unknown;
}

/** The text, if it is fit to be an error's code. */
export function codeIn(text: string | null | undefined): string | undefined {
  return text && /^[\w.-]{1,128}$/.test(text) ? text : undefined;
}

/** Reads a body by what it looks like, since error pages are often mislabelled. */
export function parseErrorBody(body: string, contentType: string): ErrorBody {
  const text = body.trim();
  if (/^(?:\{|\[\s*["{])/.test(text)) {
    try {
      const json = JSON.parse(text);
      return fromJson(Array.isArray(json) ? { errors: json } : json);
    } catch {
      // Cut short, or not JSON after all.
    }
  }
  if (/html/i.test(contentType) || /^<(?:!doctype|html|head|body)/i.test(text)) {
    return { message: fromHtml(text) };
  }
  const isBinary = /[\0\ufffd]/.test(text.slice(0, 256));
  return isBinary ? {} : { message: oneLine(text) };
}

/** The keys that may hold the message, the most telling first. */
const MESSAGE_KEYS = [
  "message",
  "detail",
  "errors",
  "error_description",
  "error",
  "title",
  "Message",
  "errorMessage",
  "msg",
  "description",
];
const LIST_KEYS = ["errors", "issues", "detail", "details", "violations", "invalid-params"];

/** Our three formats, RFC 9457, JSON:API, and what the common frameworks send. */
function fromJson(json: Record<string, unknown>): ErrorBody {
  const facts = envelopeIn(json) ?? json;
  const issues = issuesOf(json, facts);
  const listed = [
    ...issues.map(({ field, message }) => field ? `${field}: ${message}` : message),
    ...stringsIn(json, "errors"),
  ];
  return {
    // NestJS lists its messages, beside an `error` that only names the status.
    message: stringsIn(facts, "message").join("; ") ||
      (firstText(facts, MESSAGE_KEYS) ?? firstText(json, MESSAGE_KEYS) ?? listed.join("; ")),
    code: codeIn(readString(facts, "code") ?? readString(json, "code")),
    id: readString(facts, "id") ?? /^urn:uuid:(.+)/.exec(readString(facts, "instance") ?? "")?.[1],
    retryable: facts.classification === "transient" ||
      (facts.classification === "permanent" ? false : undefined),
    details: stringsIn(facts, "details"),
    issues,
    context: isRecord(facts.context) ? facts.context : undefined,
    data: facts.data,
  };
}

/** The object under `errors` or `error` that describes the failure, unless it lists fields. */
function envelopeIn(json: Record<string, unknown>): Record<string, unknown> | undefined {
  const { errors, error } = json;
  // Beside a message, `{ "errors": { "title": "needed" } }` is about a field named "title".
  const isEnvelope = firstText(json, ["message", "title"])
    ? firstText(errors, ["message"]) && firstText(errors, ["code"])
    : firstText(errors, ["code", ...MESSAGE_KEYS]);
  return [isEnvelope && errors, error].find(isRecord);
}

function issuesOf(
  json: Record<string, unknown>,
  facts: Record<string, unknown>,
): ValidationIssue[] {
  const listed = [facts, json].flatMap((holder) =>
    LIST_KEYS.map((key) => listedIssues(holder[key]))
  )
    .find((issues) => issues.length > 0);
  if (listed) return listed;
  const map = [json.errors !== facts && json.errors, facts.fieldErrors].find(isRecord);
  if (map) return mappedIssues(map);
  // Rails and Django REST framework send nothing but the fields.
  const isBare = !Array.isArray(json.errors) &&
    Object.values(json).every((value) => typeof value === "object");
  return isBare && facts === json ? mappedIssues(json) : [];
}

const ENTITIES: Readonly<Record<string, string>> = {
  "&amp;": "&",
  "&lt;": "<",
  "&gt;": ">",
  "&quot;": '"',
  "&#39;": "'",
  "&nbsp;": " ",
};

/** A page's title or first heading; the rest is layout. */
function fromHtml(html: string): string | undefined {
  const heading = /<title\b[^<>]*>([^<]+)/i.exec(html) ?? /<h1\b[^<>]*>([^<]+)/i.exec(html);
  if (!heading) return html.includes("<") ? undefined : oneLine(html);
  return oneLine(heading[1].replace(/&#?\w+;/g, (entity) => ENTITIES[entity] ?? entity));
}

function oneLine(text: string): string {
  return text.replace(/\s+/g, " ").trim();
}
