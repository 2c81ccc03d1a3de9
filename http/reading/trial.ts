// A Standard Schema cannot be told to stop early. But it can be given a piece of the value, and
// once the pieces so far have thousands of issues, the rest need not be looked at.
import type { StandardSchemaV1 } from "@standard-schema/spec";
import { pathOf } from "../../internal/standard_schema.ts";
import { type Container, fits, isContainer } from "../shapes/match.ts";
import type { Choice } from "../shapes/shape.ts";
import { branchesOf, type Issue } from "./issue.ts";
import { piecesOf } from "./pieces.ts";

const TOO_MANY = 5_000;
/** The libraries whose issues say whether a check of the user's own raised them. */
const KNOWN_VENDORS = ["zod", "valibot", "arktype"];
const OWN_CHECK = /^(?:custom|predicate|(?:raw_|partial_)?check(?:_items)?|raw_transform)$/;

/** A failure that has only the first of its issues. */
export interface PartialFailure extends StandardSchemaV1.FailureResult {
  isPartial: true;
}

/**
 * The first issues of a heavy value that has too many. Otherwise it gives nothing, and the value is
 * to be validated whole: the pieces never let a value pass.
 */
export async function failInPieces(
  standard: StandardSchemaV1.Props<unknown, unknown>,
  value: unknown,
  choices: readonly Choice[],
): Promise<PartialFailure | undefined> {
  if (!KNOWN_VENDORS.includes(standard.vendor)) return undefined;
  const issuesIn = async (copy: Container): Promise<Issue[]> => {
    try {
      return Array.from((await standard.validate(copy)).issues ?? []);
    } catch {
      // A transform may count on what was cut. If it has a bug, the whole run will show it.
      return [];
    }
  };

  let count = 0;
  let allowed = TOO_MANY;
  for (const piece of piecesOf(value as Container, choices)) {
    count += countOf(await issuesIn(piece.alone));
    if (count <= allowed) continue;
    // An item may be right only in its place, as a row is after its header. This run also gives the
    // true indexes, and its cost is known, since the earlier pieces had few issues.
    const start = piece.withEarlier();
    const found = await issuesIn(start);
    const issues = found.filter((issue) => holdsForWhole(issue, start, value));
    if (countOf(issues) > TOO_MANY / 2) return { issues, isPartial: true };
    // Only Zod says which branch of a union found what. But the shape may show that none can pass.
    if (countOf(found) > TOO_MANY / 2 && !fits(choices, value)) {
      const inUnions = found.filter((issue) => branchesOf(issue).length > 0);
      return { issues: [...new Set([...issues, ...inUnions])], isPartial: true };
    }
    allowed = 2 * count;
  }
}

/** A check of the user's own may compare an item with one that was cut, so it proves nothing. */
function isOwnCheck({ code, type }: Issue): boolean {
  return OWN_CHECK.test(String(code ?? type));
}

function countOf(issues: Issue[]): number {
  let count = 0;
  for (const issue of issues) {
    if (!isOwnCheck(issue)) count++;
    for (const branch of branchesOf(issue)) count += countOf(branch);
  }
  return count;
}

/** Whether an issue that was found in `copy` is the fault of `whole`, and not of the cutting. */
function holdsForWhole(issue: Issue, copy: unknown, whole: unknown): boolean {
  if (isOwnCheck(issue)) return false;
  for (const key of pathOf(issue)) {
    if (copy === whole) return true;
    if (!isContainer(copy) || !isContainer(whole)) return false;
    [copy, whole] = [Reflect.get(copy, key), Reflect.get(whole, key)];
  }
  if (copy === whole) return true;
  // A list that was cut is still a list, and an object still an object.
  if (issue.code === "invalid_type") return copy !== undefined;
  // A union fails for the whole if each of its branches does.
  const branches = issue.code === "invalid_union" ? branchesOf(issue) : [];
  return branches.length > 0 &&
    branches.every((branch) => branch.some((inner) => holdsForWhole(inner, copy, whole)));
}
