// For a schema that has no shape, such as one of Zod 3: its fields stay text, and its issues show
// where it wants a list.
import type { StandardSchemaV1 } from "@standard-schema/spec";
import { pathOf, standardOf } from "../../internal/standard_schema.ts";
import { branchesOf, type Issue, isWrongKind } from "../reading/issue.ts";
import { runSchema, type StandardSchema } from "../validate.ts";
import type { Fields } from "./brackets.ts";

type Standard<Output> = StandardSchemaV1.Props<unknown, Output>;
type Result<Output> = StandardSchemaV1.Result<Output>;
type Wishes = Map<string, "sure" | "guess">;

const ITEM_NAME = /^([^[]+)\[(\d*)\]$/;

/** Runs the schema, and where that shows that it wanted a list, runs it again with a list of one. */
export async function probeFields<Output>(
  sent: Fields,
  schema: StandardSchema<Output>,
): Promise<Result<Output>> {
  const { fields, result } = Object.keys(sent).some((name) => ITEM_NAME.test(name))
    ? await runWithItems(sent, standardOf(schema))
    : { fields: sent, result: await runSchema(schema, sent) };
  if (!result.issues) return result;

  const wishes = wantedLists(result.issues);
  const singles = [...wishes.keys()]
    .filter((name) => Object.hasOwn(fields, name) && !Array.isArray(fields[name]));
  const runWithLists = async (names: string[]): Promise<Result<Output>> => {
    if (names.length === 0) return result;
    const lists = Object.fromEntries(names.map((name) => [name, [fields[name]]]));
    return await runSchema(schema, { ...fields, ...lists });
  };
  const second = await runWithLists(singles);
  // After a wrong guess, the client should hear of the value that it sent.
  const refused = new Set(Array.from(second.issues ?? [], fieldOf));
  const right = singles.filter((name) => wishes.get(name) === "sure" || !refused.has(name));
  return right.length === singles.length ? second : await runWithLists(right);
}

/** The fields for which these issues ask for a list. */
export function wantedLists(issues: readonly Issue[]): Wishes {
  const wishes: Wishes = new Map();
  for (const issue of issues) addWishes(issue, [], wishes);
  return wishes;
}

/**
 * Gives `tag[]` to a schema as `tag`, if it has that field and none named `tag[]`. An optional `tag`
 * raises no issue, so the only sign is which names the schema looks up.
 */
async function runWithItems<Output>(
  sent: Fields,
  standard: Standard<Output>,
): Promise<{ fields: Fields; result: Result<Output> }> {
  const { view, declared } = watched(sent);
  let first = await standard.validate(view);
  if (!first.issues && first.value === view) first = { value: sent as Output };

  const stems = new Set(Object.keys(sent).map((name) => ITEM_NAME.exec(name)?.[1]));
  const lists = [...declared].filter((name) => stems.has(name) && name !== "__proto__")
    .map((name) => ({ name, ...listNamed(sent, name) }))
    .filter(({ name, names }) => names.every((each) => each === name || !declared.has(each)));
  const runWith = async (chosen: typeof lists): ReturnType<typeof runWithItems<Output>> => {
    if (chosen.length === 0) return { fields: sent, result: first };
    const fields = { ...sent };
    for (const { name, names, values } of chosen) {
      for (const each of names) delete fields[each];
      fields[name] = values;
    }
    return { fields, result: await standard.validate(fields) };
  };
  const second = await runWith(lists);
  // Beside a `tag` that takes no list, `tag[]` is an unknown name like any other.
  const refused = new Set(Array.from(second.result.issues ?? []).filter(isWrongKind).map(fieldOf));
  const right = lists.filter(({ name }) => !refused.has(name));
  return right.length === lists.length ? second : await runWith(right);
}

/** A view of `fields` that notes the names which a schema asks for of its own accord. */
function watched(fields: Fields): { view: Fields; declared: Set<string> } {
  const declared = new Set<string>();
  let isListed = false;
  const note = (name: string | symbol): void => {
    // Once it has listed the names, it may be passing on whatever it found.
    if (typeof name === "string" && !(isListed && Object.hasOwn(fields, name))) declared.add(name);
  };
  const view = new Proxy(fields, {
    get: (target, name) => (note(name), Reflect.get(target, name)),
    has: (target, name) => (note(name), Reflect.has(target, name)),
    ownKeys: (target) => (isListed = true, Reflect.ownKeys(target)),
  });
  return { view, declared };
}

/** Notes the fields for which `issue`, or a branch of its union, asks for a list. */
function addWishes(issue: Issue, above: string[], wishes: Wishes): void {
  const path = [...above, ...pathOf(issue)];
  if (path.length > 1) return;
  // Zod, Valibot and ArkType all have `expected`, which no custom message or language changes.
  const isSure = /^(?:(?:an )?array|tuple)$/i.test(String(issue.expected));
  if (path.length === 1 && isSure) wishes.set(path[0], "sure");
  // ArkType may name only the branch of a union that came nearest.
  else if (path.length === 1 && /^(?:unit|union|discriminant)$/.test(String(issue.code))) {
    if (!wishes.has(path[0])) wishes.set(path[0], "guess");
  }
  // ArkType's paths within a union start at the root; the others' start at the union.
  const base = issue.code === "union" ? [] : path;
  for (const inner of branchesOf(issue).flat()) addWishes(inner, base, wishes);
}

/** The top-level field that an issue is about, unless it is about something within that. */
function fieldOf(issue: Issue): string | undefined {
  const path = pathOf(issue);
  return path.length === 1 ? path[0] : undefined;
}

/** The values of `name`, `name[]` and `name[0]` as one list, and the names that they came under. */
function listNamed<Value>(
  fields: Record<string, Value | Value[]>,
  name: string,
): { values: Value[]; names: string[] } {
  const items = Object.keys(fields).flatMap((key) => {
    const match = key.startsWith(name) ? ITEM_NAME.exec(key) : null;
    return match?.[1] === name ? [{ key, index: Number(match[2] || -1) }] : [];
  });
  const names = items.sort((a, b) => a.index - b.index).map(({ key }) => key);
  if (Object.hasOwn(fields, name)) names.unshift(name);
  return { values: names.flatMap((key) => fields[key]), names };
}
