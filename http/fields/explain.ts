// "Expected date, received string" is no help to a client that can only send strings.
import type { StandardSchemaV1 } from "@standard-schema/spec";
import { quote } from "../../internal/quote.ts";
import { MAX_ISSUES, pathOf } from "../../internal/standard_schema.ts";
import type { Issue } from "../reading/issue.ts";
import { allows, isContainer, MAX_DEPTH, own } from "../shapes/match.ts";
import { accepts, type Choice, memberOf } from "../shapes/shape.ts";
import { closestBranches } from "./revive.ts";
import { DATE, MAX_DIGITS, toBoolean, toContainer, toNumber } from "./text.ts";

type Failure = StandardSchemaV1.FailureResult;
type Medium = "text" | "json";

/** How Zod and Valibot word a wrong type. A user's own message, or a translated one, is kept. */
const STOCK = /^Invalid (?:input(?:: expected \w+, received \w+)?$|type: Expected )/;
const ARKTYPE_CODES = /^(?:domain|proto|discriminant|union)$/;
/** For one issue of a union, which may stand for all that is inside its value. */
const MAX_CAUSES = 20;

/** The same failure, with the cause in the place of each stock message about text that was not converted. */
export function explain(
  failure: Failure,
  value: unknown,
  choices: readonly Choice[],
  medium: Medium,
): Failure {
  const issues = Array.from(failure.issues).flatMap((issue, index) => {
    if (index >= MAX_ISSUES || !isStock(issue)) return issue;
    let [member, inner] = [value, choices];
    const path = pathOf(issue);
    for (const name of path) {
      if (!isContainer(member)) return issue;
      [member, inner] = [own(member, name), memberOf(closestBranches(inner, member), name)];
    }
    const causes: Issue[] = [];
    addCauses(causes, member, inner, path, medium);
    return causes.length > 0 ? causes : issue;
  });
  return { ...failure, issues };
}

function isStock({ message, code }: Issue): boolean {
  return STOCK.test(message) || (ARKTYPE_CODES.test(String(code)) && message.includes("must be "));
}

function addCauses(
  causes: Issue[],
  value: unknown,
  choices: readonly Choice[],
  path: string[],
  medium: Medium,
): void {
  if (choices.length === 0 || causes.length === MAX_CAUSES) return;
  if (!allows(choices, value)) {
    const message =
      medium === "text" && path.length === 1 && Array.isArray(value) && value.length > 1
        ? `was sent ${value.length} times; expected one value`
        : causeFor(value, choices, medium);
    if (message !== undefined) causes.push({ path, message });
  } else if (isContainer(value)) {
    const branches = closestBranches(choices, value);
    for (const [name, member] of Object.entries(value)) {
      addCauses(causes, member, memberOf(branches, name), [...path, name], medium);
    }
  }
}

function causeFor(value: unknown, choices: readonly Choice[], medium: Medium): string | undefined {
  const kinds = new Set(
    choices.map(({ kind }) => kind).filter((kind) => kind !== "absent" && kind !== "null"),
  );
  if (typeof value === "number" && kinds.has("bigint") && Number.isInteger(value)) {
    return "is too large for a JSON number; expected a string of digits";
  }
  if (typeof value !== "string") return undefined;
  const shown = quote(value);
  if (accepts(choices, "date") && (kinds.size === 1 || DATE.test(value.trim()))) {
    return whyNoDate(value.trim());
  }
  // For a union, the schema's own list of what it expects is the best there is.
  if (kinds.size !== 1) return undefined;
  if (kinds.has("bigint")) return `${shown} is not a whole number of at most ${MAX_DIGITS} digits`;
  if (medium === "json") return undefined;
  if (kinds.has("number") && toNumber(value) === undefined) {
    const hint = value.includes(",") ? ", with a decimal point and no commas" : "";
    return `${shown} is not a number; expected one such as -1234.5${hint}`;
  }
  if (kinds.has("boolean") && toBoolean(value) === undefined) {
    return `${shown} is not a boolean; expected true or false`;
  }
  if (kinds.has("file")) {
    return "is text; expected a file, in a form that is sent as multipart/form-data";
  }
  const wanted = kinds.has("object") ? "object" : kinds.has("array") ? "list" : undefined;
  if (wanted === undefined) return undefined;
  return toContainer(value) === undefined
    ? `is not valid JSON of at most ${MAX_DEPTH} levels; expected one JSON ${wanted}`
    : `is JSON of another type; expected one JSON ${wanted}`;
}

function whyNoDate(text: string): string {
  const [, day, time, utc, hours] = DATE.exec(text) ?? [];
  if (day === undefined) {
    return `${
      quote(text)
    } is not an ISO date; expected one such as "2024-02-29" or "2024-02-29T10:30:00Z"`;
  }
  if (!time || utc || hours) return `${quote(text)} is a day or a time that does not exist`;
  return `${quote(text)} has no time zone; expected "Z" or an offset such as "+02:00" at its end`;
}
