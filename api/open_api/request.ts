import { isSchema } from "../../contract/endpoint.ts";
import type { Schema } from "../../contract/types.ts";
import { accepts } from "../../http/shapes/shape.ts";
import { shapeOf } from "../../http/shapes/shape_of.ts";
import type { Segment } from "../../router/pattern.ts";
import { explainFor, type Served } from "./endpoints.ts";
import { choicesOf, hasType, type JsonSchema } from "./json_schema.ts";
import type { Schemas } from "./schemas.ts";
import type { Content, Operation, Parameter } from "./types.ts";

/** A member of an object schema. */
interface Field {
  readonly schema: JsonSchema;
  readonly required: boolean;
}

type Named = Readonly<Record<string, JsonSchema>>;

const TEXT: JsonSchema = { type: "string" };

/** The parameters of an endpoint at one path. `names` has the path's name for each of its params. */
export function parametersOf(
  served: Served,
  segments: readonly Segment[],
  names: readonly string[],
  schemas: Schemas,
): Parameter[] {
  const named = schemas.components.schemas;
  const fields = (part: "params" | "query" | "headers"): Map<string, Field> => {
    const schema = served.endpoint[part];
    if (schema === undefined) return new Map();
    const all = explainFor(served, part, () => fieldsOf(schemas.of(schema, "text"), named));
    if (!isOptional(schema)) return all;
    return new Map(Array.from(all, ([name, field]) => [name, { ...field, required: false }]));
  };

  const params = fields("params");
  const parameters = segments.filter(({ kind }) => kind !== "literal").map(({ kind, text }, at) => {
    const schema = params.get(text)?.schema ?? TEXT;
    const made = parameter(names[at], "path", { schema, required: true }, named);
    if (kind === "wildcard") made.description ??= "A path. It may hold slashes.";
    return { ...made, required: true };
  });
  for (const [part, place] of [["query", "query"], ["headers", "header"]] as const) {
    for (const [name, field] of fields(part)) parameters.push(parameter(name, place, field, named));
  }
  const { query, events } = served.endpoint;
  const rest = query && choicesOf(schemas.of(query, "text"), named)[0];
  if (typeof rest?.additionalProperties === "object" && rest.properties === undefined) {
    // An object in the query stands for its members, each as a field of its own.
    parameters.push({ name: "query", in: "query", required: false, schema: rest });
  }
  if (events && !parameters.some(({ name }) => name.toLowerCase() === "last-event-id")) {
    const description = "The id of the last event that was received, to resume after it.";
    parameters.push({
      name: "Last-Event-ID",
      in: "header",
      required: false,
      description,
      schema: TEXT,
    });
  }
  return parameters;
}

/** The body that an endpoint takes, if any. */
export function requestBodyOf(served: Served, schemas: Schemas): Operation["requestBody"] {
  const { body, form } = served.endpoint;
  if (form !== undefined) {
    const describe = (): Content =>
      formContent(schemas.of(form, "form"), schemas.components.schemas);
    return { required: !isOptional(form), content: explainFor(served, "form", describe) };
  }
  if (body === undefined) return undefined;
  const content: Content = isSchema(body)
    ? { "application/json": { schema: schemas.of(body, "body") } }
    : { "*/*": { schema: { type: "string", format: "binary" } } };
  return { required: !isSchema(body) || !isOptional(body), content };
}

/** JSON Schema cannot say this of a whole value, so it comes from the shape that the server goes by. */
function isOptional(schema: Schema): boolean {
  return accepts(shapeOf(schema)(), "absent");
}

function formContent(schema: JsonSchema, named: Named): Content {
  let hasFile = false;
  const encodings: [string, { contentType: string }][] = [];
  for (const [name, field] of fieldsOf(schema, named)) {
    const values = choicesOf(field.schema, named)
      .flatMap((choice) => choice.items ? choicesOf(choice.items, named) : choice);
    hasFile ||= values.some(({ format }) => format === "binary");
    if (values.some((value) => isObject(value, named))) {
      encodings.push([name, { contentType: "application/json" }]);
    }
  }
  const media = { schema, encoding: encodings.length ? Object.fromEntries(encodings) : undefined };
  return hasFile
    ? { "multipart/form-data": media }
    : { "application/x-www-form-urlencoded": media, "multipart/form-data": media };
}

function parameter(name: string, place: Parameter["in"], field: Field, named: Named): Parameter {
  const { description, ...schema } = field.schema;
  const choices = choicesOf(schema, named);
  // A field that is left out is read as an empty list or as null, where the schema has those.
  const mayBeAbsent = choices.some((choice) =>
    hasType(choice, "null") || (hasType(choice, "array") && !choice.minItems)
  );
  const common = { name, in: place, required: field.required && !mayBeAbsent, description };
  const isJson = (choice: JsonSchema): boolean => isObject(choice, named);
  const holdsJson = ({ items }: JsonSchema): boolean =>
    !!items && choicesOf(items, named).some((item) => isJson(item) || hasType(item, "array"));
  if (!choices.some((choice) => isJson(choice) || holdsJson(choice))) return { ...common, schema };

  const values = choices.filter(({ type }) => type !== "null");
  if (values.every((choice) => isJson(choice) || (place === "path" && holdsJson(choice)))) {
    return { ...common, content: { "application/json": { schema } } };
  }
  // With `content`, a client would put quotes around the other choices, or write a list as one value.
  const written = values.map((choice) =>
    isJson(choice)
      ? jsonText(choice)
      : holdsJson(choice)
      ? { ...choice, items: jsonText(choice.items) }
      : choice
  );
  return { ...common, schema: written.length === 1 ? written[0] : { anyOf: written } };
}

function jsonText(contentSchema: JsonSchema): JsonSchema {
  return { ...TEXT, contentMediaType: "application/json", contentSchema };
}

/** The members of an object schema, or of a union or intersection of such schemas. */
export function fieldsOf(schema: JsonSchema, named: Named): Map<string, Field> {
  const choices = choicesOf(schema, named).filter((choice) => choice.type !== "null").map(
    (each) => {
      if (each.allOf) {
        return merged(each.allOf.map((part: JsonSchema) => fieldsOf(part, named)), "allOf");
      }
      if (!isObject(each, named)) {
        throw new TypeError("expected an object schema, with a key for each field");
      }
      return new Map(
        Object.entries<JsonSchema>(each.properties ?? {}).map((
          [name, schema],
        ) => [name, { schema, required: each.required?.includes(name) ?? false }]),
      );
    },
  );
  return merged(choices, "anyOf");
}

function merged(parts: Map<string, Field>[], keyword: "allOf" | "anyOf"): Map<string, Field> {
  const names = new Set(parts.flatMap((part) => [...part.keys()]));
  return new Map(Array.from(names, (name) => {
    const fields = parts.map((part) => part.get(name));
    const required = fields[keyword === "allOf" ? "some" : "every"]((field) => field?.required);
    const texts = new Set(fields.flatMap((field) => field ? JSON.stringify(field.schema) : []));
    const all = Array.from(texts, (text) => JSON.parse(text));
    return [name, { schema: all.length === 1 ? all[0] : { [keyword]: all }, required }];
  }));
}

function isObject(schema: JsonSchema, named: Named): boolean {
  const parts: JsonSchema[] = schema.allOf ?? [];
  return hasType(schema, "object") ||
    parts.some((part) => choicesOf(part, named).some((choice) => isObject(choice, named)));
}
