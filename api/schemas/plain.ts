// `JSON.stringify` asks a value's `toJSON`, and skips its getters, while a schema does the opposite.
// A plain copy is the same to both.
import { standardIn } from "../../contract/endpoint.ts";
import type { Schema } from "../../contract/types.ts";
import {
  allows,
  isContainer,
  isOpaqueObject,
  isTag,
  lowest,
  mapItems,
} from "../../http/shapes/match.ts";
import { accepts, anywhere, type Choice, kindOf, memberOf } from "../../http/shapes/shape.ts";
import { shapeOf } from "../../http/shapes/shape_of.ts";
import { standardAdapter, type Validate } from "./adapter.ts";

type Fields = Record<string, unknown>;

const ANY_MEMBERS: Choice = { kind: "object", members: new Map(), rest: () => [{ kind: "any" }] };

/** A copy of `value` that has plain objects and lists wherever the schema looks inside. */
export function plainCopy(value: unknown, choices: readonly Choice[]): unknown {
  if (!isLookedInto(value, choices)) return value;
  if (choices.length === 1 && choices[0].kind === "object" && choices[0].rest === undefined) {
    const copy: Fields = {};
    for (const [name, shape] of choices[0].members!) {
      if (name in value) copy[name] = plainCopy(value[name], shape());
    }
    return copy;
  }

  // Where one branch of a union takes anything, nothing may be dropped for the sake of another.
  const isFree = choices.some((choice) => choice.kind === "any" || isOpaqueObject(choice));
  if (Array.isArray(value) && (isFree || accepts(choices, "array"))) {
    return mapItems([...value], isFree ? [...choices, ANY_MEMBERS] : choices, plainCopy);
  }
  if (isFree && typeof value.toJSON === "function" && typeof value.toJSON() !== "object") {
    return value;
  }
  const objects = choices.filter(({ kind }) => kind === "object");
  const branches = [
    ...lowest(objects, (each) => wrongTagsIn(value, each)),
    ...isFree ? [ANY_MEMBERS] : [],
  ];
  const copy = branches.some(({ rest }) => rest) ? shownBy(value) : {};
  addDeclared(copy, value, branches);
  for (const name in copy) copy[name] = plainCopy(copy[name], memberOf(branches, name));
  return copy;
}

/** A row's tag may be a getter of its class. */
function wrongTagsIn(value: Fields, { members }: Choice): number {
  return [...members!].filter(([name, shape]) => isTag(shape()) && !allows(shape(), value[name]))
    .length;
}

/**
 * For libraries that build a new object from what they check. Only a loose object or a record would
 * take a `toJSON` along, so schemas without those pay nothing.
 */
export function outgoingByCopy(schema: Schema): Validate {
  const shape = shapeOf(schema);
  const isOpen = ({ kind, rest }: Choice): boolean => kind === "object" && rest !== undefined;
  if (!anywhere(shape, (choices) => choices.some(isOpen))) return standardAdapter.outgoing(schema);

  function settle(value: unknown, choices: readonly Choice[]): unknown {
    if (!isLookedInto(value, choices)) return value;
    if (Array.isArray(value)) return mapItems(value, choices, settle);
    let copy: Fields | undefined;
    if (listsToJson(value) && choices.some(isOpen)) {
      addDeclared(copy = shownBy(value), value, choices);
    }
    for (const name in copy ?? value) {
      const inner = memberOf(choices, name);
      if (!accepts(inner, "object") && !accepts(inner, "array")) continue;
      const member = (copy ?? value)[name];
      const settled = settle(member, inner);
      if (Object.is(settled, member)) continue;
      (copy ??= shallowCopy(value, choices))[name] = settled;
    }
    return copy ?? value;
  }
  return (value) => standardIn(schema).validate(settle(value, shape()));
}

function isLookedInto(value: unknown, choices: readonly Choice[]): value is Fields {
  if (typeof value !== "object" || value === null) return false;
  if (choices.length === 1 && choices[0].kind === "object") return !isOpaqueObject(choices[0]);
  const kind = kindOf(value);
  if (kind !== "object" && accepts(choices, kind)) return kind === "array";
  if (choices.some(({ instanceOf }) => instanceOf && value instanceof instanceOf)) return false;
  return choices.some((choice) => choice.kind === "object" && !isOpaqueObject(choice));
}

/** The undeclared fields of a row are those that it shows in JSON: its `toJSON` may hide some. */
function shownBy(value: Fields): Fields {
  const shown = typeof value.toJSON === "function" ? value.toJSON() : value;
  const { ...fields } = typeof shown === "object" ? shown : undefined;
  if (typeof fields.toJSON === "function") delete fields.toJSON;
  return fields;
}

/** Declared fields are read as the schema would read them, so a getter of the class counts. */
function addDeclared(copy: Fields, value: Fields, choices: readonly Choice[]): void {
  for (const { kind, members } of choices) {
    if (kind !== "object") continue;
    for (const name of members!.keys()) if (name in value) copy[name] = value[name];
  }
}

/** Whether a loop over the keys of `value` meets its `toJSON`, as it does not that of a class. */
function listsToJson(value: Fields): boolean {
  if (typeof value.toJSON !== "function") return false;
  for (const name in value) if (name === "toJSON") return true;
  return false;
}

function shallowCopy(value: Fields, choices: readonly Choice[]): Fields {
  const copy = { ...value };
  if (!isContainer(value)) addDeclared(copy, value, choices);
  return copy;
}
