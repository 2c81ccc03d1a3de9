import type { StandardSchemaV1 } from "@standard-schema/spec";

/** A megabyte of wrong values would otherwise be answered with forty of messages. */
export const MAX_ISSUES = 1000;

/** The standard interface of `schema`. It throws for anything else. */
export function standardOf<Output>(
  schema: { readonly "~standard": { readonly types?: { readonly output: Output } } },
): StandardSchemaV1.Props<unknown, Output> {
  const standard = schema?.["~standard"] as StandardSchemaV1.Props<unknown, Output> | undefined;
  if (typeof standard?.validate === "function") return standard;
  const hint = "limit" in Object(schema) ? ": options come third, after a schema or undefined" : "";
  throw new TypeError(`the schema is not a Standard Schema, such as one of Zod or Valibot${hint}`);
}

interface FieldIssue {
  field: string;
  message: string;
}

/** The issues of a failure as a 422 lists them. */
export function issuesOf(result: StandardSchemaV1.FailureResult): FieldIssue[] {
  const issues: FieldIssue[] = [];
  for (const issue of result.issues) {
    if (issues.length === MAX_ISSUES) break;
    issues.push({ field: pathOf(issue).join("."), message: issue.message });
  }
  const more = result.issues.length - issues.length;
  if ("isPartial" in result) {
    issues.push({ field: "", message: "and too many more to count" });
  } else if (more > 0) issues.push({ field: "", message: `and ${more} more` });
  return issues;
}

/** The keys that lead to an issue's value. */
export function pathOf({ path = [] }: StandardSchemaV1.Issue): string[] {
  return Array.from(path, (step) => String(typeof step === "object" ? step.key : step));
}
