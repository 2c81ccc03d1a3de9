import { ValidationError } from "../built_in.ts";
import { ClassifiedError, SEED, setHidden } from "../classified_error.ts";
import { DATA, dataOf } from "../data.ts";
import { classForStatus, relabel } from "../http_error.ts";
import { instantiate } from "../instantiate.ts";
import {
  callMethod,
  chainOf,
  type Classified,
  isClassified,
  isErrorStatus,
  isRemote,
  membersOf,
  ownStatus,
  read,
  readList,
  readString,
  retryAfterOf,
} from "../links.ts";
import {
  compact,
  isRecord,
  issuesIn,
  plainContext,
  plainValue,
  stringsIn,
} from "../report/plain_value.ts";
import { findClass } from "../registry.ts";
import { ownFlag } from "../retryable.ts";
import { describe } from "../report/safe_error.ts";

/** An error as JSON data, for {@link deserializeError}. Every later release reads version 1. */
export interface SerializedError {
  /** The version of the format. */
  version: 1;
  /** The error, then its causes. They name each other by position, so depth and cycles are safe. */
  chain: Record<string, unknown>[];
}

const MAX_LINKS = 1000;

const NATIVE_CLASSES = [EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError];

/**
 * Any thrown value as JSON data that survives `postMessage` or a queue. Nothing is redacted and
 * stacks are kept, so it is for other parts of your own system. It never throws.
 *
 * ```ts
 * import { NotFoundError, serializeError } from "@sluice/http/errors";
 *
 * const text = JSON.stringify(serializeError(new NotFoundError("no such order")));
 * ```
 */
export function serializeError(error: unknown): SerializedError {
  const links = chainOf(error).slice(0, MAX_LINKS);
  const positions = new Map(links.map((link, position) => [link, position]));
  const chain = links.map((link) => {
    const cause = read(link, "cause");
    const code = read(link, "code");
    const data = dataOf(link);
    const fields = compact({
      name: readString(link, "name") ?? "Error",
      message: readString(link, "message") ?? describe(link),
      code: typeof code === "string" || Number.isFinite(code) ? code : undefined,
      retryable: ownFlag(link),
      retryAfter: retryAfterOf(link),
      ...isClassified(link) && classifiedFields(link),
      stack: readString(link, "stack"),
      cause: cause === undefined || cause === null ? undefined : positions.get(cause),
      members: membersOf(link).flatMap((member) => positions.get(member) ?? []),
    });
    // Added last, since an empty list is data too.
    return data === undefined ? fields : { ...fields, data: plainValue(data, "peer") };
  });
  return { version: 1, chain };
}

function classifiedFields(error: Classified): object {
  return {
    classes: lineageOf(error),
    status: ownStatus(error),
    grpcStatus: Number.isInteger(read(error, "grpcStatus")) ? error.grpcStatus : undefined,
    remote: isRemote(error) || undefined,
    id: readString(error, "id"),
    time: callMethod(read(error, "time"), "toISOString"),
    operation: readString(error, "operation"),
    details: stringsIn(error, "details"),
    issues: issuesIn(error, "issues"),
    context: plainContext(read(error, "context"), "peer"),
  };
}

/**
 * The codes of the error's class and its ancestors. Codes, since ids that `define` chose depend on
 * the order of imports; ancestors, so that a reader who lacks the class still knows its kind.
 */
function lineageOf(error: Classified): string[] {
  const classId = read(error, "classId");
  const id = typeof classId === "number" ? classId : 0;
  const ids = new Set([id, (id & 0xffffc000) >>> 0, (id & 0xff000000) >>> 0]);
  return [...ids].flatMap((ancestor) => findClass(ancestor)?.code ?? []);
}

/**
 * Rebuilds an error and its causes from what {@link serializeError} gave, or from its JSON text. A
 * class that is unknown here becomes its nearest known ancestor, and keeps its code, status and
 * retryability. What was unclassified stays so. Throws a `TypeError` for any other input.
 *
 * ```ts
 * import { deserializeError, NotFoundError, serializeError } from "@sluice/http/errors";
 *
 * const text = JSON.stringify(serializeError(new NotFoundError("no such order")));
 * deserializeError(text) instanceof NotFoundError; // true
 * ```
 */
export function deserializeError(serialized: unknown): Error {
  const records = recordsOf(typeof serialized === "string" ? parse(serialized) : serialized);
  const errors = records.map((data) => "status" in data ? toClassified(data) : toForeign(data));
  const errorAt = (position: unknown): Error | undefined =>
    typeof position === "number" ? errors[position] : undefined;

  for (const [position, error] of errors.entries()) {
    const data = records[position];
    const name = readString(data, "name");
    if (name !== undefined && name !== error.name) setHidden(error, "name", name);
    setHidden(error, "stack", readString(data, "stack") ?? `${error.name}: ${error.message}`);
    if (errorAt(data.cause)) setHidden(error, "cause", errorAt(data.cause));
    if (error instanceof AggregateError) {
      error.errors = readList(data, "members").flatMap((member) => errorAt(member) ?? []);
    }
  }
  return errors[0];
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw new TypeError("cannot deserialize the error: the text is not JSON", { cause });
  }
}

function recordsOf(serialized: unknown): Record<string, unknown>[] {
  const refuse = (reason: string): never => {
    throw new TypeError(`cannot deserialize the error: ${reason}`);
  };
  const version = read(serialized, "version");
  if (version === undefined) refuse("it has no version; expected what serializeError returns");
  if (version !== 1) refuse(`its version is ${describe(version)}; this release reads version 1`);
  const chain = readList(serialized, "chain", MAX_LINKS + 1);
  if (chain.length === 0 || chain.length > MAX_LINKS) {
    refuse(`its chain must be a list of 1 to ${MAX_LINKS} errors`);
  }
  return chain.map((data, position) => {
    if (!isRecord(data) || typeof data.message !== "string") {
      return refuse(`chain[${position}] has no message`);
    }
    if ("status" in data && !isErrorStatus(data.status)) {
      refuse(`chain[${position}] has status ${describe(data.status)}; expected 400-599`);
    }
    return data;
  });
}

function toClassified(data: Record<string, unknown>): ClassifiedError {
  const status = data.status as number;
  const code = readString(data, "code");
  const type = [...stringsIn(data, "classes"), code ?? ""].map(findClass).find(Boolean) ??
    ClassifiedError;
  const time = Date.parse(readString(data, "time") ?? "");
  const error = instantiate(type, data.message as string, {
    context: isRecord(data.context) ? data.context : undefined,
    details: stringsIn(data, "details"),
    operation: readString(data, "operation"),
    retryable: ownFlag(data),
    retryAfter: retryAfterOf(data),
    [SEED]: { id: readString(data, "id"), time: Number.isNaN(time) ? undefined : time },
  });

  relabel(error, status, code ?? classForStatus(status).code);
  const { grpcStatus } = data;
  if (Number.isInteger(grpcStatus) && grpcStatus !== error.grpcStatus) {
    Object.assign(error, { grpcStatus });
  }
  if (isRemote(data)) Object.assign(error, { remote: true });
  if ("data" in data) {
    Object.assign(error, { data: data.data });
    if (!(DATA in error)) Object.defineProperty(error, DATA, { value: true });
  }
  const issues = issuesIn(data, "issues");
  if (error instanceof ValidationError || (error.remote && issues.length > 0)) {
    Object.assign(error, { issues });
  }
  return error;
}

function toForeign(data: Record<string, unknown>): Error {
  const message = data.message as string;
  const error = "members" in data || data.name === "AggregateError"
    ? new AggregateError([], message)
    : new (NATIVE_CLASSES.find((type) => type.name === data.name) ?? Error)(message);
  const code = typeof data.code === "number" ? data.code : readString(data, "code");
  return Object.assign(
    error,
    compact({ code, retryable: ownFlag(data), retryAfter: retryAfterOf(data) }),
  );
}
