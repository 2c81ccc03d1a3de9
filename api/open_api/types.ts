// The parts of OpenAPI 3.1 that Sluice writes.
import type { SecurityScheme } from "../../router/description.ts";
import type { JsonSchema } from "./json_schema.ts";

/** The schemas of a body, by media type. */
export type Content = Record<string, {
  schema?: JsonSchema;
  encoding?: Record<string, { contentType: string }>;
}>;

/** A param, a field of the query or a header. It has `schema`, or `content` if it is JSON text. */
export interface Parameter {
  name: string;
  in: "path" | "query" | "header";
  required: boolean;
  description?: string;
  schema?: JsonSchema;
  content?: Content;
}

/** One status of an operation. */
export interface Answer {
  description: string;
  headers?: Record<string, { description: string; schema: JsonSchema }>;
  content?: Content;
}

/** One method of one path. */
export interface Operation {
  operationId: string;
  summary?: string;
  description?: string;
  tags?: readonly string[];
  deprecated?: boolean;
  parameters?: Parameter[];
  requestBody?: { required: boolean; content: Content };
  responses: Record<string, Answer>;
  /** The ways to be let in. Each has the scopes for all the schemes that it needs. */
  security?: Record<string, readonly string[]>[];
}

/**
 * An OpenAPI 3.1 document, as plain data.
 *
 * @internal
 */
export type Document = {
  openapi: string;
  info: { title: string; version: string; description?: string };
  servers?: { url: string }[];
  paths: Record<string, Record<string, Operation>>;
  components: {
    schemas: Record<string, JsonSchema>;
    securitySchemes: Record<string, SecurityScheme>;
  };
};
