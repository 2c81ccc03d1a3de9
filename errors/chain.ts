import { InternalError } from "./built_in.ts";
import { isWithin } from "./class_id.ts";
import {
  ClassifiedError,
  type ClassifiedErrorOptions,
  type ErrorClass,
} from "./classified_error.ts";
import { classesById } from "./registry.ts";

/** A thrown value and its causes, outermost first, each once. */
export function chainOf(error: unknown): unknown[] {
  const seen = new Set<unknown>([error]);
  for (const link of seen) {
    if (link instanceof Error && link.cause !== undefined) seen.add(link.cause);
  }
  return [...seen];
}

/** The classified errors in a chain, outermost first. */
export function classifiedIn(error: unknown): ClassifiedError[] {
  return chainOf(error).filter((link) => link instanceof ClassifiedError);
}

/** Whether any error in the chain is of `type`, or of a class below it. */
export function hasClass(error: unknown, type: ErrorClass): boolean {
  return classifiedIn(error).some((link) => isWithin(link.classId, type.classId));
}

/** Adds a message to an error, keeping its class. Anything unclassified becomes internal. */
export function wrap(
  error: unknown,
  message: string,
  options?: Omit<ClassifiedErrorOptions, "cause">,
): ClassifiedError {
  const [inner] = classifiedIn(error);
  if (!inner) return new InternalError(message, { ...options, cause: error });
  const type = classesById.get(inner.classId) ?? ClassifiedError;
  const { retryable, retryAfter, status, code } = inner;
  const outer = new type(message, { retryable, retryAfter, ...options, cause: error });
  return Object.assign(outer, { status, code });
}
