import { DependencyError, InternalError } from "../errors/built_in.ts";
import { classIndex, classMajor, classMinor } from "../errors/class_id.ts";
import { isRemote, leadOf } from "../errors/links.ts";
import { isPrivate } from "../errors/transport/public_message.ts";
import type { DeclaredError } from "./types.ts";

/** Whether a class has the id of one of Sluice's own. `define` gives out no id in this range. */
export function isBuiltIn({ classId }: { readonly classId: number }): boolean {
  return classMajor(classId) <= 15 && classMinor(classId) <= 63 && classIndex(classId) === 0;
}

/**
 * The `code` of an endpoint's failure in the simple error format: that of the nearest class that is
 * declared or built in. The names of the service's other classes stay private.
 */
export function failureCode(
  error: unknown,
  declared: readonly Pick<DeclaredError, "code">[],
): string {
  const lead = leadOf(error);
  if (isRemote(lead)) return DependencyError.code;
  if (lead === undefined || isPrivate(lead)) return InternalError.code;
  for (let above = Object.getPrototypeOf(lead); above; above = Object.getPrototypeOf(above)) {
    if (isBuiltIn(above) || declared.some(({ code }) => code === above.code)) return above.code;
  }
  return InternalError.code;
}
