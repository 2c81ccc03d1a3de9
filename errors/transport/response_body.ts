import type { ValidationIssue } from "../built_in.ts";
import { readString } from "../links.ts";
import { isRecord, issuesIn, stringsIn } from "../report/plain_value.ts";

/** What the body of a failed response says about the failure. */
export interface ErrorBody {
  message?: string;
  code?: string;
  id?: string;
  retryable?: boolean;
  details?: string[];
  issues?: ValidationIssue[];
  context?: Record<string, unknown>;
}

/** Reads a body by what it looks like, since error pages are often mislabelled. */
export function parseErrorBody(body: string, contentType: string): ErrorBody {
  const text = body.trim();
  if (text.startsWith("{")) {
    try {
      return fromJson(JSON.parse(text));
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

/** Our three formats, and the `{ message }` and `{ error }` that most other services send. */
function fromJson(json: Record<string, unknown>): ErrorBody {
  const facts = [json.errors, json.error].find(isRecord) ?? json;
  const issues = [...issuesIn(json, "errors"), ...issuesIn(facts, "issues")];
  const listed = [
    ...issues.map(({ field, message }) => field ? `${field}: ${message}` : message),
    ...stringsIn(json, "errors"),
  ];
  const code = readString(facts, "code");
  return {
    message: ["message", "detail", "errors", "error_description", "error", "title"]
      .map((key) => readString(facts, key)).find(Boolean) ?? listed.join("; "),
    code: code !== undefined && /^[\w.-]{1,128}$/.test(code) ? code : undefined,
    id: readString(facts, "id") ?? /^urn:uuid:(.+)/.exec(readString(facts, "instance") ?? "")?.[1],
    retryable: facts.classification === "transient" ||
      (facts.classification === "permanent" ? false : undefined),
    details: stringsIn(facts, "details"),
    issues,
    context: isRecord(facts.context) ? facts.context : undefined,
  };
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
