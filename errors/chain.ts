import { InternalError } from "./built_in.ts";
import { checkFunction } from "../internal/check_option.ts";
import { isWithin } from "./class_id.ts";
import { ClassifiedError, type ErrorClass, SEED } from "./classified_error.ts";
import { copyMembers } from "../internal/copy_members.ts";
import { instantiateAt, startStackAt } from "./instantiate.ts";
import {
  answerStatus,
  chainOf,
  isClassified,
  isInstance,
  leadOf,
  linksBelow,
  read,
  readString,
} from "./links.ts";
import { safeText } from "../internal/redact.ts";
import { retryVerdict } from "./retryable.ts";
import { describe } from "./report/safe_error.ts";
import type { ClassifiedErrorOptions } from "./options.ts";

const MAX_JOINED_MESSAGE = 1024;

/**
 * Adds a message to an error. The result keeps the class, status, retryability, context and details
 * of what it wraps; anything unclassified becomes an `InternalError`. To change the class, make an
 * error of that class with a `cause`.
 *
 * ```ts
 * import { NotFoundError, wrap } from "@sluice/http/errors";
 *
 * const error = wrap(new NotFoundError("no such user"), "cannot send the invoice");
 * error instanceof NotFoundError; // true
 * ```
 */
export function wrap(
  error: unknown,
  message: string,
  options?: Omit<ClassifiedErrorOptions, "cause">,
): ClassifiedError {
  const retryable = options?.retryable ?? retryVerdict(error) ?? false;
  const base = leadOf(error) as ClassifiedError | undefined;
  const all = { retryable, cause: error, [SEED]: { base } };
  const type = base?.constructor ?? InternalError;
  const outer = instantiateAt(wrap, type, message, options ? { ...options, ...all } : all);
  if (base) copyMembers(base, outer, ClassifiedError.prototype);
  return outer;
}

/**
 * Whether any error in the chain is of a class, given as itself or as its id, or of one below it.
 *
 * ```ts
 * import { hasClass, InternalError, NotFoundError, ResourceError } from "@sluice/http/errors";
 *
 * const error = new InternalError("import failed", { cause: new NotFoundError("no file") });
 * hasClass(error, ResourceError); // true
 * ```
 */
export function hasClass(
  error: unknown,
  type: number | (abstract new (...args: never[]) => Error),
): boolean {
  if (typeof type !== "number") checkFunction("hasClass's class", type);
  // A class written with `extends` shares its parent's id, so bits cannot tell the two apart.
  if (typeof type !== "number" && !Object.hasOwn(type, "classId")) {
    return findError(error, type) !== undefined;
  }
  const id = typeof type === "number" ? type : (type as ErrorClass).classId;
  return matchAlone(error, id) ?? chainOf(error).some((link) => isOfClass(link, id));
}

function isOfClass(link: unknown, ancestorId: number): boolean {
  const classId = isClassified(link) ? read(link, "classId") : undefined;
  return typeof classId === "number" && isWithin(classId, ancestorId);
}

/** The answer, where the outermost error settles it without a walk. */
function matchAlone(error: unknown, ancestorId: number): boolean | undefined {
  try {
    if (!(error instanceof ClassifiedError)) return undefined;
    return isWithin(error.classId, ancestorId) || (error.cause === undefined ? false : undefined);
  } catch {
    return undefined;
  }
}

/**
 * The outermost error in the chain that is an instance of `type`, which may be any class.
 *
 * ```ts
 * import { findError, wrap } from "@sluice/http/errors";
 *
 * findError(wrap(new SyntaxError("bad JSON"), "cannot load"), SyntaxError)?.message; // "bad JSON"
 * ```
 */
export function findError<E>(
  error: unknown,
  type: abstract new (...args: never[]) => E,
): E | undefined {
  checkFunction("findError's class", type);
  return chainOf(error).find((link) => isInstance(link, type));
}

/**
 * The innermost cause; of an `AggregateError`, that of its first member. A cycle ends at the last
 * error before it repeats.
 *
 * ```ts
 * import { rootCause, wrap } from "@sluice/http/errors";
 *
 * const first = new Error("disk full");
 * rootCause(wrap(wrap(first, "cannot write"), "cannot save")) === first; // true
 * ```
 */
export function rootCause(error: unknown): unknown {
  const links = chainOf(error);
  return links.find((link) => linksBelow(link).length === 0) ?? links.at(-1);
}

/**
 * The status that a client gets for a thrown value: that of the outermost classified error, 500 if
 * there is none, and 502 for another service's failure.
 *
 * ```ts
 * import { NotFoundError, statusOf } from "@sluice/http/errors";
 *
 * statusOf(new Error("lookup failed", { cause: new NotFoundError("no such user") })); // 404
 * statusOf("oops"); // 500
 * ```
 */
export function statusOf(error: unknown): number {
  return answerStatus(leadOf(error));
}

/**
 * The code of the outermost classified error, or `INTERNAL` if there is none.
 *
 * ```ts
 * import { codeOf, NotFoundError } from "@sluice/http/errors";
 *
 * codeOf(new NotFoundError("no such user")); // "NOT_FOUND"
 * codeOf(null); // "INTERNAL"
 * ```
 */
export function codeOf(error: unknown): string {
  return readString(leadOf(error), "code") ?? InternalError.code;
}

/**
 * Makes one `AggregateError` of several errors, skipping `undefined` and `null`. Its status is that
 * of its first classified 5xx, or else of its first classified member. It is retryable if all are.
 *
 * ```ts
 * import { joinErrors, NotFoundError, publicMessage } from "@sluice/http/errors";
 *
 * const error = joinErrors([new NotFoundError("no user 1"), new NotFoundError("no user 2")]);
 * publicMessage(error); // "no user 1. no user 2"
 * ```
 */
export function joinErrors(errors: Iterable<unknown>): AggregateError {
  const members = [...errors].filter((error) => error !== undefined && error !== null);
  const messages = members.map((error) => readString(error, "message") ?? describe(error));
  const message = safeText(messages.join("; "), MAX_JOINED_MESSAGE);
  return startStackAt(new AggregateError(members, message), joinErrors);
}
