import { depthOf, LEVELS } from "./class_id.ts";
import type { DefineOptions, ErrorClass } from "./classified_error.ts";

/** Majors up to this number, and the minors up to the next under them, belong to Sluice. */
const LAST_RESERVED_MAJOR = 15;
const LAST_RESERVED_MINOR = 63;

export const classesById = new Map<number, ErrorClass>();
export const classesByCode = new Map<string, ErrorClass>();

/** Gives `type` its id, code, status and retry flag, as a child of the class that it extends. */
export function register(
  type: ErrorClass,
  code: string,
  options: DefineOptions & { builtIn?: boolean },
): void {
  const parent: ErrorClass = Object.getPrototypeOf(type);
  const { status = parent.status, retryable = parent.retryable } = options;
  if (typeof code !== "string" || !/^[A-Z][A-Z0-9_]*$/.test(code)) {
    throw new TypeError(
      `error code ${JSON.stringify(code)} is not valid: expected capitals, digits and ` +
        'underscores, such as "CARD_EXPIRED"',
    );
  }
  const holder = classesByCode.get(code);
  if (holder) throw new TypeError(`error code ${code} is already taken by ${holder.name}`);
  if (!Number.isInteger(status) || status < 400 || status > 599) {
    throw new RangeError(`cannot define ${code}: status ${status} is out of range 400-599`);
  }

  const classId = chooseId(parent, code, options);
  for (const [key, value] of Object.entries({ classId, code, status, retryable })) {
    Object.defineProperty(type, key, { value });
    // On the prototype, so that making an error copies nothing.
    Object.defineProperty(type.prototype, key, { value, writable: true });
  }
  Object.defineProperty(type.prototype, "name", { value: type.name, writable: true });
  classesById.set(classId, type);
  classesByCode.set(code, type);
}

function chooseId(
  parent: ErrorClass,
  code: string,
  { id, builtIn }: { id?: number; builtIn?: boolean },
): number {
  const depth = depthOf(parent.classId);
  if (depth === LEVELS.length) {
    throw new RangeError(
      `cannot define ${code} under ${parent.code}: that would be a fourth level, and classes ` +
        "have three (major, minor, index)",
    );
  }
  const { name, max, shift } = LEVELS[depth];
  const idFor = (number: number): number => (parent.classId | number << shift) >>> 0;
  const reserved = builtIn ? 0 : lastReserved(parent.classId, depth);

  if (id === undefined) {
    for (let number = reserved + 1; number <= max; number++) {
      if (!classesById.has(idFor(number))) return idFor(number);
    }
    throw new RangeError(`cannot define ${code}: the ${name} level under ${parent.name} is full`);
  }
  if (!Number.isInteger(id) || id < 1 || id > max) {
    throw new RangeError(`cannot define ${code}: ${name} ${id} is out of range 1-${max}`);
  }
  if (id <= reserved) {
    throw new RangeError(
      `cannot define ${code}: ${name} ${id} is reserved for built-in classes; ` +
        `use ${reserved + 1}-${max}`,
    );
  }
  const holder = classesById.get(idFor(id));
  if (holder) {
    throw new RangeError(`cannot define ${code}: ${name} ${id} is already taken by ${holder.code}`);
  }
  return idFor(id);
}

function lastReserved(parentId: number, depth: number): number {
  if (depth === 0) return LAST_RESERVED_MAJOR;
  return depth === 1 && parentId >>> 24 <= LAST_RESERVED_MAJOR ? LAST_RESERVED_MINOR : 0;
}
