// The ways in which frameworks tell which fields of a request were wrong.
import type { ValidationIssue } from "../built_in.ts";
import { read, readList, readString } from "../links.ts";
import { isRecord } from "../report/plain_value.ts";

const MESSAGE_KEYS = [
  "message",
  "detail",
  "msg",
  "defaultMessage",
  "reason",
  "description",
  "title",
];
const FIELD_KEYS = [
  "field",
  "pointer",
  "parameter",
  "header",
  "instancePath",
  "propertyPath",
  "path",
  "loc",
  "param",
  "name",
];
/** What Django REST framework, Rails and Zod call the input as a whole. */
const WHOLE_INPUT = /^(?:non_field_errors|base|_errors)$/;
const MAX_DEPTH = 8;

/** The first of `keys` that holds some text. */
export function firstText(value: unknown, keys: readonly string[]): string | undefined {
  return keys.map((key) => readString(value, key)).find(Boolean);
}

/** Issues from a list of objects, such as RFC 9457's `[{ "detail": …, "pointer": "#/age" }]`. */
export function listedIssues(list: unknown): ValidationIssue[] {
  if (!Array.isArray(list)) return [];
  // Google's APIs have their list inside one item, beside items that are no issues.
  const inner = list.flatMap((item) => readList(item, "fieldViolations"));
  return (inner.length > 0 ? inner : list).flatMap((issue) => {
    const field = fieldOf(issue);
    // GitHub names the broken rule only by a code.
    const message = firstText(issue, field ? [...MESSAGE_KEYS, "code"] : MESSAGE_KEYS) ??
      readString(issue, "message");
    return message === undefined || (!field && read(issue, "@type")) ? [] : { field, message };
  });
}

/** Issues from messages by field, such as `{ "name": ["needed"], "address": { "zip": … } }`. */
export function mappedIssues(value: unknown, path: readonly string[] = []): ValidationIssue[] {
  if (typeof value === "string") return [{ field: path.join("."), message: value }];
  if (typeof value !== "object" || value === null || path.length >= MAX_DEPTH) return [];
  const message = path.length > 0 ? firstText(value, ["message", "msg"]) : undefined;
  if (message) return mappedIssues(message, path);
  return Object.entries(value).flatMap(([key, inner]) => {
    const isMessage = Array.isArray(value) &&
      (typeof inner === "string" || firstText(inner, ["message", "msg"]));
    return mappedIssues(
      inner,
      isMessage || WHOLE_INPUT.test(key) && !isRecord(inner) ? path : [...path, key],
    );
  });
}

/** The path in our own form, `items.0.name`. */
function fieldOf(issue: unknown): string {
  // JSON:API keeps it under `source`.
  const holder = [read(issue, "source"), issue].find(isRecord);
  const key = FIELD_KEYS.find((key) =>
    typeof holder?.[key] === "string" || Array.isArray(holder?.[key])
  );
  const path = key && holder![key];
  if (Array.isArray(path)) {
    // FastAPI starts with the part of the request.
    const steps = key === "loc" && path.length > 1 ? path.slice(1) : path;
    return steps.filter((step) => typeof step !== "object").join(".");
  }
  if (typeof path !== "string") return "";
  if (key === "field" || !/^#?\/|^#$/.test(path)) return path;
  // A JSON Pointer; in a URI fragment it is percent-encoded too.
  return (path[0] === "#" ? decoded(path) : path).split("/").slice(1)
    .map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~")).join(".");
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
