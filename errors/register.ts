import { checkOptionNames } from "../internal/check_option.ts";
import { depthOf, LEVELS } from "./class_id.ts";
import { isErrorStatus, type Traits } from "./links.ts";
import { grpcStatusFor } from "./status.ts";
import type { DefineOptions } from "./options.ts";

/** Majors up to this number, and the minors up to the next under them, belong to Sluice. */
const LAST_RESERVED_MAJOR = 15;
const LAST_RESERVED_MINOR = 63;

/** What is needed here of an error class. */
interface Registered extends Traits {
  readonly name: string;
  readonly prototype: object;
}

/** Every error class, by its id. */
export const classesById: Map<number, Registered> = new Map();
/** Every error class, by its code. */
export const classesByCode: Map<string, Registered> = new Map();

/** For each parent's id, the number up to which its level is known to be taken. */
const takenUpTo = new Map<number, number>();

/** Enters the root class, which states its own traits. */
export function registerRoot(root: Registered): void {
  const { classId, code, status, grpcStatus, retryable } = root;
  enter(root, { classId, code, status, grpcStatus, retryable });
}

/** Gives `type` its id, code, status and retry flag, as a child of the class that it extends. */
export function register(
  type: Registered,
  code: string,
  options: DefineOptions & { builtIn?: boolean },
): void {
  const { builtIn: _, ...given } = options;
  checkOptionNames("define", given, ["id", "status", "grpcStatus", "retryable", "data"]);
  const parent: Registered = Object.getPrototypeOf(type);
  const { status = parent.status, retryable = parent.retryable } = options;
  const grpcStatus = options.grpcStatus ??
    (options.status === undefined ? parent.grpcStatus : grpcStatusFor(status));
  if (typeof code !== "string" || !/^[A-Z][A-Z0-9_]*$/.test(code)) {
    throw new TypeError(
      `error code ${JSON.stringify(code)} is not valid: expected capitals, digits and ` +
        'underscores, such as "CARD_EXPIRED"',
    );
  }
  const holder = classesByCode.get(code);
  if (holder) throw new TypeError(`error code ${code} is already taken by ${holder.name}`);
  if (!isErrorStatus(status)) {
    throw new RangeError(`cannot define ${code}: status ${status} is out of range 400-599`);
  }
  if (!Number.isInteger(grpcStatus) || grpcStatus < 1 || grpcStatus > 16) {
    throw new RangeError(`cannot define ${code}: grpcStatus ${grpcStatus} is out of range 1-16`);
  }
  if (typeof retryable !== "boolean") {
    throw new TypeError(`cannot define ${code}: retryable is ${retryable}; expected true or false`);
  }
  enter(type, { classId: chooseId(parent, code, options), code, status, grpcStatus, retryable });
}

function enter(type: Registered, traits: Traits): void {
  for (const [key, value] of Object.entries(traits)) {
    Object.defineProperty(type, key, { value });
    // On the prototype, so that making an error copies nothing.
    Object.defineProperty(type.prototype, key, { value, writable: true });
  }
  classesById.set(traits.classId, type);
  classesByCode.set(traits.code, type);
}

function chooseId(
  parent: Registered,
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
    for (let number = (takenUpTo.get(parent.classId) ?? reserved) + 1; number <= max; number++) {
      if (classesById.has(idFor(number))) continue;
      takenUpTo.set(parent.classId, number);
      return idFor(number);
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

/** "SOLD_OUT" becomes "SoldOutError". */
export function classNameFor(code: string): string {
  const name = code.toLowerCase().replace(/(?:^|_+)(.?)/g, (_, first) => first.toUpperCase());
  return name.endsWith("Error") ? name : `${name}Error`;
}
