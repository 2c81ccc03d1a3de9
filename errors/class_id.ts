/** The three numbers in a class id. A zero means that the class stands above that level. */
export interface ClassParts {
  /** The family, 8 bits. */
  major: number;
  /** The kind within the family, 10 bits. */
  minor: number;
  /** The case within the kind, 14 bits. */
  index: number;
}

/** Each level's name, highest number and position in an id, outermost first. */
export const LEVELS = [
  { name: "major", max: 0xff, shift: 24 },
  { name: "minor", max: 0x3ff, shift: 14 },
  { name: "index", max: 0x3fff, shift: 0 },
] as const;

/**
 * Packs three numbers into an unsigned 32-bit class id.
 *
 * ```ts
 * import { packClass } from "@sluice/http/errors";
 *
 * packClass(2, 650, 1231); // 44205263
 * ```
 */
export function packClass(major: number, minor: number = 0, index: number = 0): number {
  if ((major & 0xff) !== major || (minor & 0x3ff) !== minor || (index & 0x3fff) !== index) {
    throw new RangeError(
      `cannot pack (${major}, ${minor}, ${index}): expected whole numbers, ` +
        "major 0-255, minor 0-1023 and index 0-16383",
    );
  }
  return (major << 24 | minor << 14 | index) >>> 0;
}

/**
 * Splits a class id into its three numbers.
 *
 * ```ts
 * import { unpackClass } from "@sluice/http/errors";
 *
 * unpackClass(44205263); // { major: 2, minor: 650, index: 1231 }
 * ```
 */
export function unpackClass(classId: number): ClassParts {
  return { major: classMajor(classId), minor: classMinor(classId), index: classIndex(classId) };
}

/**
 * The major number of a class id.
 *
 * ```ts
 * import { classMajor } from "@sluice/http/errors";
 *
 * classMajor(44205263); // 2
 * ```
 */
export function classMajor(classId: number): number {
  return classId >>> 24;
}

/**
 * The minor number of a class id.
 *
 * ```ts
 * import { classMinor } from "@sluice/http/errors";
 *
 * classMinor(44205263); // 650
 * ```
 */
export function classMinor(classId: number): number {
  return classId >>> 14 & 0x3ff;
}

/**
 * The index number of a class id.
 *
 * ```ts
 * import { classIndex } from "@sluice/http/errors";
 *
 * classIndex(44205263); // 1231
 * ```
 */
export function classIndex(classId: number): number {
  return classId & 0x3fff;
}

/** How many levels an id uses: 0 for the root class, 3 for an index. */
export function depthOf(classId: number): number {
  if (classId & 0x3fff) return 3;
  if (classId & 0xffffff) return 2;
  return classId === 0 ? 0 : 1;
}

const MASKS = [0, 0xff000000, 0xffffc000, 0xffffffff];

/** Whether `classId` is `ancestorId` or stands below it. */
export function isWithin(classId: number, ancestorId: number): boolean {
  return ((classId ^ ancestorId) & MASKS[depthOf(ancestorId)]) === 0;
}
