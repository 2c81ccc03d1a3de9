import { isSchema, standardIn } from "../../contract/endpoint.ts";
import { END, FAILURE, RESET } from "../../contract/events.ts";
import type { Endpoint, Schema } from "../../contract/types.ts";
import type { Served } from "./endpoints.ts";
import { failureEventSchema } from "./error_schemas.ts";
import { type JsonSchema, mapValues } from "./json_schema.ts";
import type { Schemas } from "./schemas.ts";
import type { Answer } from "./types.ts";

const PHRASES: Readonly<Record<number, string>> = {
  200: "OK",
  201: "Created",
  202: "Accepted",
  204: "No Content",
};

/** What an endpoint answers when all goes well, by status. */
export function successesOf(served: Served, schemas: Schemas): Record<string, Answer> {
  const { endpoint } = served;
  if (endpoint.events !== undefined) return { 200: eventStream(served, schemas) };
  const { responses = { [endpoint.status]: endpoint.response } } = endpoint;
  return mapValues(
    responses,
    (response, status) =>
      successOf({ ...endpoint, status: Number(status), response: response ?? undefined }, schemas),
  );
}

function successOf({ response, status, envelope, method }: Endpoint, schemas: Schemas): Answer {
  const description = PHRASES[status] ?? "Success";
  if (response === undefined || method === "HEAD" || status === 204) return { description };
  if (!isSchema(response)) {
    return { description, content: { "*/*": { schema: { type: "string", format: "binary" } } } };
  }
  const data = dataOf(response, schemas);
  const schema = envelope
    ? {
      type: "object",
      properties: { data, status: { type: "integer", const: status } },
      required: ["data", "status"],
    }
    : data;
  return { description, content: { "application/json": { schema } } };
}

/** OpenAPI 3.1 has no word for a stream's items. Generators read `schema` as that of one event. */
function eventStream({ endpoint, errorFormat }: Served, schemas: Schemas): Answer {
  const nothing = { type: "object" };
  const oneOf = [
    ...Object.entries(endpoint.events!).map(([name, data]) => event(name, dataOf(data, schemas))),
    event(RESET, nothing, "Events were missed. Load the current state again."),
    event(END, nothing, "The stream has finished. Do not reconnect."),
    event(FAILURE, failureEventSchema(errorFormat, schemas), "The stream has failed."),
  ];
  return {
    description: "Server-Sent Events. The schema is that of one event, with its data parsed.",
    content: { "text/event-stream": { schema: { oneOf } } },
  };
}

function event(name: string, data: JsonSchema, description?: string): JsonSchema {
  return {
    type: "object",
    properties: {
      event: { type: "string", const: name, description },
      data,
      id: { type: "string" },
    },
    required: ["event", "data"],
  };
}

/** A result of `undefined` is sent as `null`, and no library's JSON Schema tells of it. */
function dataOf(schema: Schema, schemas: Schemas): JsonSchema {
  const data = schemas.of(schema, "response");
  if (Object.keys(data).length === 0 || !givesUndefined(schema)) return data;
  return data.not ? { type: "null" } : { anyOf: [data, { type: "null" }] };
}

function givesUndefined(schema: Schema): boolean {
  try {
    const result = standardIn(schema).validate(undefined);
    if (!(result instanceof Promise)) return !result.issues && result.value === undefined;
    result.catch(() => {});
  } catch {
    // A transform that fails on `undefined` does not give it.
  }
  return false;
}
