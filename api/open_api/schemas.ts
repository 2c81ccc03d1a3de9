import { isSchema } from "../../contract/endpoint.ts";
import type { Schema } from "../../contract/types.ts";
import type { Medium } from "../schemas/wire.ts";
import { Components, pascalCase } from "./components.ts";
import { toJsonText } from "./convert.ts";
import { explainFor, type Served } from "./endpoints.ts";
import { forEachBelow, type JsonSchema } from "./json_schema.ts";

/** One place where an endpoint has a schema. */
interface Use {
  readonly schema: Schema;
  readonly medium: Medium;
  /** The name for the schema, if it needs one and has none. */
  readonly fallback: string;
  readonly text: string;
}

/** The schemas of all the endpoints of a document, converted. */
export class Schemas {
  readonly components: Components;

  readonly #adopted = new Map<Schema, Partial<Record<Medium, JsonSchema>>>();

  constructor(endpoints: readonly Served[]) {
    // Responses go first: where the two sides of a schema differ, theirs gets the plain name.
    const uses = endpoints.flatMap(usesIn)
      .sort((a, b) => Number(b.medium === "response") - Number(a.medium === "response"));
    this.components = new Components(sharedAmong(uses));
    for (const { schema, medium, fallback, text } of uses) {
      const byMedium = this.#adopted.get(schema) ?? {};
      const suffix = medium === "response" ? "" : "Input";
      byMedium[medium] ??= this.components.adopt(JSON.parse(text), fallback, suffix);
      this.#adopted.set(schema, byMedium);
    }
  }

  /** What the document says where an endpoint uses `schema`. */
  of(schema: Schema, medium: Medium): JsonSchema {
    return this.#adopted.get(schema)![medium]!;
  }
}

function usesIn(served: Served): Use[] {
  const { params, query, headers, body, form, response, events = {} } = served.endpoint;
  const places: [part: string, schema: unknown, medium: Medium][] = [
    ["params", params, "text"],
    ["query", query, "text"],
    ["headers", headers, "text"],
    ["body", body, "body"],
    ["form", form, "form"],
    ["response", response, "response"],
  ];
  for (const [name, data] of Object.entries(events)) {
    places.push([`${name} event`, data, "response"]);
  }

  return places.flatMap(([part, schema, medium]) => {
    if (!isSchema(schema)) return [];
    const text = explainFor(served, part, () => toJsonText(schema, medium));
    return { schema, medium, text, fallback: pascalCase(`${served.id} ${part}`) };
  });
}

/**
 * Names for the object schemas that are a whole body, response or event, and are used again: whole,
 * or inside another schema. Two whole schemas that merely look alike stay apart.
 */
function sharedAmong(uses: readonly Use[]): Map<string, string> {
  const inner = new Set<string>();
  for (const text of new Set(uses.map(({ text }) => text))) {
    forEachBelow(JSON.parse(text), (node) => node.properties && inner.add(JSON.stringify(node)));
  }
  const shared = new Map<string, string>();
  const firstUses = new Map<Schema, Use>();
  for (const use of uses) {
    if (use.medium === "text") continue;
    const { $defs: _, ...top } = JSON.parse(use.text);
    const text = JSON.stringify(top);
    const first = firstUses.get(use.schema) ?? use;
    firstUses.set(use.schema, first);
    const isRepeated = first !== use || inner.has(text);
    if (top.properties && isRepeated && !shared.has(text)) shared.set(text, first.fallback);
  }
  return shared;
}
