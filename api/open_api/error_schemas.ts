// The bodies that errors/transport/render.ts writes.
import type { AnyErrorFormat, ErrorFormat } from "../../errors/transport/render.ts";
import type { Schema } from "../../internal/schema_types.ts";
import type { Components } from "./components.ts";
import type { JsonSchema } from "./json_schema.ts";
import type { Schemas } from "./schemas.ts";

const TEXT = { type: "string" };
const STATUS = { type: "integer", minimum: 400, maximum: 599 };
const CODE = { ...TEXT, description: "The stable name of the error's class, such as NOT_FOUND." };

const ISSUES = {
  type: "array",
  description: "What is wrong with each field of a request that is not valid.",
  items: {
    id: "FieldIssue",
    type: "object",
    properties: { field: TEXT, message: TEXT },
    required: ["field", "message"],
  },
};

const FACTS = {
  code: CODE,
  classification: {
    ...TEXT,
    enum: ["transient", "permanent"],
    description: "Whether the same request may succeed later.",
  },
  context: { type: "object", additionalProperties: true },
  details: { type: "array", items: TEXT },
};

const BODIES: Readonly<Record<ErrorFormat, JsonSchema>> = {
  simple: {
    id: "ErrorBody",
    type: "object",
    properties: { errors: { anyOf: [TEXT, ISSUES] }, status: STATUS, code: CODE },
    required: ["errors", "status"],
  },
  detailed: {
    id: "DetailedErrorBody",
    type: "object",
    properties: {
      errors: {
        type: "object",
        properties: { message: TEXT, ...FACTS, issues: ISSUES, id: TEXT },
        required: ["code", "message", "classification", "id"],
      },
      status: STATUS,
    },
    required: ["errors", "status"],
  },
  problem: {
    id: "ProblemDetails",
    type: "object",
    properties: {
      type: TEXT,
      title: TEXT,
      status: STATUS,
      detail: TEXT,
      instance: TEXT,
      ...FACTS,
      errors: ISSUES,
    },
    required: ["type", "title", "status", "detail", "instance", "code", "classification"],
  },
};

const adopted = new WeakMap<Components, Partial<Record<ErrorFormat, JsonSchema>>>();

/** The schema of an error's body. */
export function errorSchema(format: AnyErrorFormat, schemas: Schemas): JsonSchema {
  if (typeof format === "object") return schemas.of(format.schema, "response");
  const { components } = schemas;
  const references = adopted.get(components) ?? {};
  adopted.set(components, references);
  return references[format] ??= components.adopt(BODIES[format], "Error");
}

/** The schema of the body for a class whose `data` has the schema `data`. */
export function dataErrorSchema(
  format: ErrorFormat,
  code: string,
  data: Schema,
  schemas: Schemas,
): JsonSchema {
  const facts = objectOf({ code: { ...TEXT, const: code }, data: schemas.of(data, "response") });
  const more = format === "detailed" ? objectOf({ errors: facts }) : facts;
  return { allOf: [errorSchema(format, schemas), more] };
}

/** The schema of the data of the event that ends a failed stream. */
export function failureEventSchema(format: AnyErrorFormat, schemas: Schemas): JsonSchema {
  const body = errorSchema(format, schemas);
  if (typeof format === "string") return body;
  return objectOf({
    status: STATUS,
    headers: { type: "object", additionalProperties: TEXT },
    body,
  });
}

function objectOf(properties: Record<string, JsonSchema>): JsonSchema {
  return { type: "object", properties, required: Object.keys(properties) };
}
