import {
  chainOf,
  isClassified,
  isInstance,
  isRemote,
  ownStatus,
  read,
  readString,
  retryAfterOf,
} from "../links.ts";
import { ownFields } from "./own_fields.ts";
import { compact, issuesIn, plainContext, plainValue, stringsIn } from "./plain_value.ts";
import { safeText } from "../../internal/redact.ts";

/** An error as plain data that can go into a log. What an error lacks is left out. */
export interface SafeError {
  /** The name of the error's class, or the type of a thrown value that is no error. */
  name: string;
  /** The error's own message. */
  message: string;
  /** The class's code, or a foreign error's own, such as `ECONNREFUSED`. */
  code?: string;
  /** The HTTP status. */
  status?: number;
  /** The error's retry flag. */
  retryable?: boolean;
  /** Milliseconds to wait before trying again. */
  retryAfter?: number;
  /** Whether the error came from another service's response. */
  remote?: true;
  /** The UUID of this occurrence. */
  id?: string;
  /** When the error was made, in ISO 8601. */
  time?: string;
  /** What was being done. */
  operation?: string;
  /** Sentences for people. */
  details?: string[];
  /** A validation error's broken rules. */
  issues?: { field: string; message: string }[];
  /** Facts for logs and programs. */
  context?: Record<string, unknown>;
  /** The error's other own fields, such as the `table` and `detail` of a database driver's. */
  fields?: Record<string, unknown>;
  /** The stack as the runtime wrote it. */
  stack?: string;
  /** All that lies below the error, outermost first, as one flat list. */
  causes?: SafeError[];
  /** How many causes were left out before the last one. */
  omittedCauses?: number;
}

const MAX_CAUSES = 32;
const MAX_MESSAGE = 8192;
const MAX_STACK = 16_384;
const MAX_ITEMS = 32;
const MAX_LINE = 1024;

/**
 * Any thrown value and its causes as bounded, plain data, with secret-looking context values and
 * credentials in text redacted. It never throws. It holds stacks, so it is for logs, not clients.
 *
 * ```ts
 * import { DatabaseError, safeError } from "@sluice/http/errors";
 *
 * const error = new DatabaseError("cannot reach postgres://app:hunter2@db/shop", {
 *   context: { password: "hunter2" },
 * });
 * safeError(error).message; // "cannot reach postgres://[redacted]@db/shop"
 * safeError(error).context; // { password: "[redacted]" }
 * ```
 */
export function safeError(error: unknown): SafeError {
  return safeChain(chainOf(error));
}

/** The safe form of the first link, with the others as its causes. */
export function safeChain(links: unknown[]): SafeError {
  // The last link stays: the root cause is usually what the reader came for.
  const omitted = Math.max(0, links.length - 1 - MAX_CAUSES);
  const kept = omitted ? [...links.slice(0, MAX_CAUSES), links.at(-1)] : links;
  const [first, ...causes] = kept.map((link, index) => safeLink(link, kept[index - 1]));
  return compact({ ...first, causes, omittedCauses: omitted || undefined });
}

/** One link, less the context and details that the link `above` has taken over unchanged. */
export function safeLink(link: unknown, above?: unknown): SafeError {
  const text = (key: string, limit: number): string | undefined => {
    const value = readString(link, key);
    return value === undefined ? undefined : safeText(value, limit);
  };
  const basics = {
    name: text("name", MAX_LINE) ?? (link === null ? "null" : typeof link),
    message: text("message", MAX_MESSAGE) ?? safeText(describe(link), MAX_MESSAGE),
    code: text("code", MAX_LINE),
  };
  const stack = text("stack", MAX_STACK);
  const fields = ownFields(link, above);
  if (!isClassified(link)) return compact({ ...basics, fields, stack });

  const isNew = (key: string): boolean => read(link, key) !== read(above, key);
  const line = (value: string): string => safeText(value, MAX_LINE);
  const time = plainValue(read(link, "time"), "log");
  return compact({
    ...basics,
    status: ownStatus(link),
    retryable: read(link, "retryable") === true,
    retryAfter: retryAfterOf(link),
    remote: isRemote(link) || undefined,
    id: text("id", MAX_LINE),
    time: typeof time === "string" ? time : undefined,
    operation: text("operation", MAX_LINE) || undefined,
    details: isNew("details") ? stringsIn(link, "details", MAX_ITEMS).map(line) : undefined,
    issues: issuesIn(isNew("issues") ? link : undefined, "issues", MAX_ITEMS)
      .map(({ field, message }) => ({ field: line(field), message: line(message) })),
    context: isNew("context") ? plainContext(read(link, "context"), "log") : undefined,
    fields,
    stack,
  });
}

/** Words for a thrown value that has no message. */
export function describe(value: unknown): string {
  if (typeof value === "string") return value;
  if (isInstance(value, Error)) return "[unreadable]";
  const plain = plainValue(value, "log");
  return typeof plain === "object" ? JSON.stringify(plain) : String(plain);
}
