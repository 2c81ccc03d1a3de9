import { safeError } from "../errors/safe_error.ts";

const MAX_DEPTH = 10;
const MAX_VALUES = 10_000;

/** A copy of `value` that `JSON.stringify` takes whole: no cycles, BigInts, errors or getters. */
export function plainData(value: unknown): unknown {
  return copy(value, { ancestors: [], budget: MAX_VALUES });
}

interface Walk {
  ancestors: object[];
  budget: number;
}

function copy(value: unknown, walk: Walk): unknown {
  walk.budget--;
  if (typeof value === "bigint" || typeof value === "symbol") return value.toString();
  if (typeof value === "function") return "[function]";
  if (typeof value !== "object" || value === null) return value;
  if (walk.ancestors.includes(value)) return "[circular]";
  if (walk.ancestors.length >= MAX_DEPTH) return "[too deep]";

  walk.ancestors.push(value);
  try {
    return copyObject(value, walk);
  } catch {
    return "[unreadable]";
  } finally {
    walk.ancestors.pop();
  }
}

function copyObject(value: object, walk: Walk): unknown {
  if (value instanceof Error) return copy(safeError(value), walk);
  if ("toJSON" in value && typeof value.toJSON === "function") return copy(value.toJSON(), walk);
  if (ArrayBuffer.isView(value)) return `[${value.byteLength} bytes]`;

  if (Array.isArray(value) || value instanceof Set || value instanceof Map) {
    const items: unknown[] = [];
    for (const item of value) {
      if (walk.budget <= 0) return [...items, "[truncated]"];
      items.push(copy(item, walk));
    }
    return items;
  }
  const entries: [string, unknown][] = [];
  for (const key of Object.keys(value)) {
    if (walk.budget <= 0) {
      entries.push([key, "[truncated]"]);
      break;
    }
    entries.push([key, copy(read(value, key), walk)]);
  }
  return Object.fromEntries(entries);
}

function read(object: object, key: string): unknown {
  try {
    return Reflect.get(object, key);
  } catch {
    return "[unreadable]";
  }
}
