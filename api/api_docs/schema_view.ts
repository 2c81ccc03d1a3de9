// Shows a JSON Schema to a reader, in a notation close to that of TypeScript.
import { type Html, html } from "../../http/html.ts";
import { COMPONENTS, type JsonSchema } from "../open_api/json_schema.ts";

const RULES = [
  ["minimum", "at least"],
  ["exclusiveMinimum", "above"],
  ["maximum", "at most"],
  ["exclusiveMaximum", "below"],
  ["multipleOf", "multiple of"],
  ["minLength", "min length"],
  ["maxLength", "max length"],
  ["minItems", "min items"],
  ["maxItems", "max items"],
  ["pattern", "pattern"],
  ["contentMediaType", "type"],
  ["default", "default"],
];

/** A schema with its rules and description. A component is a link to its own section. */
export function schemaView(schema: JsonSchema): Html {
  return html`${typeView(schema)}${notesView(schema)}`;
}

/** Paragraphs, with the code spans of Markdown. All else is shown as it was written. */
export function prose(text: string | undefined): Html[] {
  return (text?.split(/\n\s*\n/) ?? []).map((paragraph) => {
    const parts = paragraph.split(/`([^`]+)`/)
      .map((part, index) => index % 2 === 1 ? html`<code>${part}</code>` : part);
    return html`<p class="prose">${parts}</p>`;
  });
}

function typeView(schema: JsonSchema): Html {
  if (schema.$ref) {
    const name = schema.$ref.slice(COMPONENTS.length);
    return html`<a href="#schema-${name}">${name}</a>`;
  }
  const values = "const" in schema ? [schema.const] : schema.enum;
  if (values) return word(values.map((value: unknown) => JSON.stringify(value)).join(" | "));
  const choices = schema.anyOf ?? schema.oneOf;
  if (choices) return joined(choices, " | ");
  if (schema.allOf) return joined(schema.allOf, " & ");
  if (schema.prefixItems) return html`[${joined(schema.prefixItems, ", ")}]`;
  if (schema.type === "array") return html`${word("array of")} ${schemaView(schema.items || {})}`;
  if (schema.properties || schema.additionalProperties) return objectView(schema);
  if (schema.format === "binary") return word("file");
  return word(schema.not ? "nothing" : [schema.type ?? "any"].flat().join(" | "));
}

function objectView({ properties = {}, required = [], additionalProperties }: JsonSchema): Html {
  const members = Object.entries<JsonSchema>(properties)
    .map(([name, schema]) => member(required.includes(name) ? name : `${name}?`, schema));
  if (typeof additionalProperties === "object") members.push(member("[key]", additionalProperties));
  return members.length === 0 ? word("object") : html`{<div class="members">${members}</div>}`;
}

function member(name: string, schema: JsonSchema): Html {
  return html`<div>${name}: ${schemaView(schema)}</div>`;
}

function notesView(schema: JsonSchema): Html | false {
  const rules = RULES.filter(([keyword]) =>
    // The bounds of a safe integer, and the long pattern behind a format, tell a reader nothing.
    keyword in schema && Math.abs(schema[keyword]) !== Number.MAX_SAFE_INTEGER &&
    !(keyword === "pattern" && schema.format)
  ).map(([keyword, label]) =>
    `${label} ${keyword === "default" ? JSON.stringify(schema.default) : schema[keyword]}`
  );
  const notes = [schema.format !== "binary" && schema.format, ...rules].filter(Boolean).join(", ");
  const text = [notes, schema.description].filter(Boolean).join(" · ");
  return text !== "" && html`<span class="note">${text}</span>`;
}

function joined(schemas: JsonSchema[], separator: string): Html {
  return html`${schemas.map((schema, index) => [index > 0 && separator, schemaView(schema)])}`;
}

function word(text: string): Html {
  return html`<span class="type">${text}</span>`;
}
