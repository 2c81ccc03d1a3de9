// The one reader of named text: a query, a form, a path's params or headers. The other half of its
// rules is in client/encode.ts.
import type { StandardSchemaV1 } from "@standard-schema/spec";
import { pathOf } from "../../internal/standard_schema.ts";
import { whenReady } from "../../internal/when_ready.ts";
import { branchesOf, type Issue, isWrongKind } from "../reading/issue.ts";
import { own, takesAnything } from "../shapes/match.ts";
import { accepts, memberOf } from "../shapes/shape.ts";
import { shapeOf } from "../shapes/shape_of.ts";
import { runSchema, type StandardSchema } from "../validate.ts";
import type { Fields } from "./brackets.ts";
import { convertFields, type Reading, readingsOf } from "./branches.ts";
import type { Rules } from "./convert.ts";
import { explain } from "./explain.ts";
import { withJsonParts } from "./json_parts.ts";
import { probeFields, wantedLists } from "./probe.ts";
import { declaresInherited, hideInherited, INHERITED } from "./revive.ts";

type Result<Output> = StandardSchemaV1.Result<Output>;

/** In a union, ArkType reports one field at a time. */
const MAX_RUNS = 16;

/** Makes the function that converts and validates fields. For valid ones it makes no promise of its own. */
export function fieldReader<Output>(
  schema: StandardSchema<Output>,
  rules: Rules,
): (sent: Fields) => Result<Output> | Promise<Result<Output>> {
  const choices = shapeOf(schema)();
  const branches = choices.filter(({ kind }) => kind === "object");
  if (branches.length === 0) return (sent) => probeFields(sent, schema);
  const inherited = branches.some(declaresInherited)
    ? INHERITED.filter((name) => branches.some(({ members }) => members!.has(name)))
    : [];

  function read(sent: Fields): Result<Output> | Promise<Result<Output>> {
    const readings = readingsOf(sent, branches, rules);
    return whenReady(
      runSchema(schema, readings[0].fields),
      (result) => result.issues ? readAgain(sent, readings, result) : accept(result),
    );
  }

  function accept(result: StandardSchemaV1.SuccessResult<Output>): Result<Output> {
    if (inherited.length > 0) hideInherited(result.value, inherited);
    return result;
  }

  async function readAgain(
    sent: Fields,
    readings: readonly Reading[],
    first: Result<Output>,
  ): Promise<Result<Output>> {
    let failure: Result<Output> | undefined;
    for (const reading of readings) {
      const usual = failure === undefined ? first : await runSchema(schema, reading.fields);
      const result = await withOtherReadings(schema, sent, reading, rules, usual);
      if (!result.issues) return accept(result);
      failure ??= result;
    }
    const isAbsent = accepts(choices, "absent") && Object.keys(sent).length === 0;
    return isAbsent ? await runSchema(schema, undefined) : failure!;
  }

  return rules.source === "form" ? (sent) => whenReady(withJsonParts(sent, branches), read) : read;
}

/**
 * A shape does not hold a schema's checks, so only a run shows that `email=` is refused. Each field
 * that is refused and has another reading, such as being missing, gets that and the schema runs again.
 */
async function withOtherReadings<Output>(
  schema: StandardSchema<Output>,
  { ...sent }: Fields,
  { branches, fields }: Reading,
  rules: Rules,
  first: Result<Output>,
): Promise<Result<Output>> {
  const refused = new Set<string>();
  let result = first;
  for (let runs = 1; result.issues && !("isPartial" in result) && runs < MAX_RUNS; runs++) {
    const names = [...new Set(Array.from(result.issues).flatMap((issue) => refusedBy(issue)))]
      .filter((name) => !refused.has(name));
    if (names.length === 0) break;
    for (const name of names) refused.add(name);
    // A schema that does not tell what it takes, such as `preprocess`, may have asked for a list.
    for (const [name, wish] of wantedLists(result.issues)) {
      const isUntold = wish === "sure" && memberOf(branches, name).some(takesAnything);
      if (isUntold && Object.hasOwn(sent, name)) sent[name] = [sent[name]].flat();
    }
    const other = convertFields(sent, branches, rules, refused);
    if (names.every((name) => isSame(own(fields, name), own(other, name)))) break;
    result = await runSchema(schema, fields = other);
  }
  if (!result.issues) return result;
  return explain(
    result === first ? result : withFirstWords(result, first.issues!),
    fields,
    branches,
    "text",
  );
}

/** The fields that an issue is about. Within a union, a wrong type is that of another branch. */
function refusedBy(issue: Issue, isInUnion: boolean = false): string[] {
  const [name] = pathOf(issue);
  if (name !== undefined) return isInUnion && isWrongKind(issue) ? [] : [name];
  return branchesOf(issue).flat().flatMap((inner) => refusedBy(inner, true));
}

/** If neither reading of a field passes, the client should hear of the one that it meant. */
function withFirstWords(
  last: StandardSchemaV1.FailureResult,
  first: readonly Issue[],
): StandardSchemaV1.FailureResult {
  const byField = new Map<string | undefined, Issue[]>();
  for (const issue of first) {
    const [name] = pathOf(issue);
    if (name === undefined || isWrongKind(issue)) continue;
    if (!byField.get(name)?.push(issue)) byField.set(name, [issue]);
  }
  const issues = Array.from(last.issues).flatMap((issue) =>
    byField.get(pathOf(issue)[0])?.splice(0) ?? issue
  );
  return { ...last, issues };
}

/** Dates and objects are made anew for each reading, from the same text. */
function isSame(a: unknown, b: unknown): boolean {
  if (Array.isArray(a) && Array.isArray(b)) {
    return a.length === b.length && a.every((item, at) => isSame(item, b[at]));
  }
  const isMade = (value: unknown): boolean =>
    typeof value === "object" && value !== null && !Array.isArray(value);
  return Object.is(a, b) || (isMade(a) && isMade(b));
}
