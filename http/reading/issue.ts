import type { StandardSchemaV1 } from "@standard-schema/spec";

/** An issue, with the members that Zod, Valibot and ArkType add to the standard ones. */
export interface Issue extends StandardSchemaV1.Issue {
  readonly expected?: unknown;
  /** Zod's and ArkType's name for the kind of issue. */
  readonly code?: unknown;
  /** Valibot's: `"schema"` for a wrong type, and the name of the schema or check. */
  readonly kind?: unknown;
  readonly type?: unknown;
  /** What the branches of a union found: in Zod and ArkType, and in Valibot. */
  readonly errors?: unknown;
  readonly issues?: unknown;
}

/** The issues within a union's issue. Only Zod says which branch found which; others give one list. */
export function branchesOf({ errors, issues }: Issue): Issue[][] {
  const inner = errors ?? issues;
  if (!Array.isArray(inner) || inner.length === 0) return [];
  return Array.isArray(inner[0]) ? inner : [Array.from(inner)];
}

/** Whether the value was of the wrong type, rather than too short or otherwise unfit. */
export function isWrongKind({ code, kind, type }: Issue): boolean {
  return (kind === "schema" && type !== "union") ||
    /^(?:invalid_type|invalid_value|domain|unit)$/.test(String(code));
}
