import type { ErrorClass } from "./classified_error.ts";
import { classesByCode, classesById } from "./register.ts";

/**
 * The class with this id or code, if it has been defined.
 *
 * ```ts
 * import { findClass, NotFoundError } from "@sluice/http/errors";
 *
 * findClass("NOT_FOUND") === NotFoundError; // true
 * findClass(NotFoundError.classId) === NotFoundError; // true
 * ```
 */
export function findClass(idOrCode: number | string): ErrorClass | undefined {
  const type = typeof idOrCode === "number"
    ? classesById.get(idOrCode)
    : classesByCode.get(idOrCode);
  return type as ErrorClass | undefined;
}

/**
 * Every class below `ClassifiedError`, in order of id, so that each follows its parent.
 *
 * ```ts
 * import { listClasses } from "@sluice/http/errors";
 *
 * listClasses().map(({ code, status }) => `${code} ${status}`); // ["INPUT 400", …]
 * ```
 */
export function listClasses(): ErrorClass[] {
  return [...classesById.values()].sort((a, b) => a.classId - b.classId).slice(1) as ErrorClass[];
}
