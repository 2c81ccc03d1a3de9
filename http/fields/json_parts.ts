import { decodeBody } from "../charset.ts";
import { essenceOf, parameterOf } from "../media_type.ts";
import { takesAnything } from "../shapes/match.ts";
import { accepts, type Choice, memberOf } from "../shapes/shape.ts";
import type { Fields } from "./brackets.ts";
import { partsOf } from "./convert.ts";
import { toContainer } from "./text.ts";

/**
 * Reads the files of a form that stand for JSON. `FormData` can give a part a content type only as a
 * `Blob`, so that is how generated clients send an object.
 */
export function withJsonParts(sent: Fields, branches: readonly Choice[]): Fields | Promise<Fields> {
  const names = Object.keys(sent).filter((name) =>
    typeof sent[name] !== "string" &&
    [sent[name]].flat().some((value) => isJson(value, name, branches))
  );
  if (names.length === 0) return sent;
  const entries = names.map(async (name) => {
    const parts = [sent[name]].flat().map((value) =>
      isJson(value, name, branches) ? read(value) : value
    );
    const values = await Promise.all(parts);
    return [name, Array.isArray(sent[name]) ? values : values[0]];
  });
  return Promise.all(entries).then((read) => ({ ...sent, ...Object.fromEntries(read) }));
}

function isJson(value: unknown, name: string, branches: readonly Choice[]): value is Blob {
  if (!(value instanceof Blob)) return false;
  const field = memberOf(branches, name.replace(/\[\d*\]$/, ""));
  const choices = [...field, ...partsOf(field).items];
  const mayBeFile = choices.some((each) =>
    each.kind === "file" || (each.kind !== "absent" && takesAnything(each))
  );
  if (mayBeFile) return false;
  return accepts(choices, "object") ||
    (accepts(field, "array") && /[/+]json$/.test(essenceOf(value.type)));
}

async function read(part: Blob): Promise<unknown> {
  const text = decodeBody(
    new Uint8Array(await part.arrayBuffer()),
    parameterOf(part.type, "charset"),
  );
  return toContainer(text) ?? text;
}
