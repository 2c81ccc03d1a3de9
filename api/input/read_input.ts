import type { StandardSchemaV1 } from "@standard-schema/spec";
import { isSchema } from "../../contract/endpoint.ts";
import { partsOf } from "../../contract/pattern.ts";
import type { Endpoint, Schema } from "../../contract/types.ts";
import { ValidationError, type ValidationIssue } from "../../errors/built_in.ts";
import { readForm } from "../../http/read_form.ts";
import { readJson } from "../../http/read_json.ts";
import { queryFields } from "../../http/read_query.ts";
import { issuesOf, runSchema, type StandardSchema } from "../../http/validate.ts";
import { whenReady } from "../../internal/when_ready.ts";
import { convertFields, reviveDates } from "./convert.ts";
import { shapeOf } from "./libraries.ts";
import { accepts, type Choice, holdsDate } from "./shape.ts";

/** A handler's first argument, as the server sees it. */
export interface Input {
  params: unknown;
  query: unknown;
  headers: unknown;
  body: unknown;
  readonly request: Request;
}

type Fields = Record<string, unknown>;
type RouteParams = Readonly<Record<string, string | undefined>>;

/** One part of a request that has a schema. */
interface Part {
  readonly name: "params" | "query" | "headers" | "body";
  /** Reads the part, and gives the schema's result or a promise of it. */
  check(request: Request, params: RouteParams): Verdict | Promise<Verdict>;
}

type Verdict = StandardSchemaV1.Result<unknown>;

/** Makes the function that reads an endpoint's input. It throws one 422 for the issues of all parts. */
export function inputReader(
  endpoint: Endpoint,
): (request: Request, params: RouteParams) => Input | Promise<Input> {
  const parts = checkedParts(endpoint);

  return (request, params) => {
    const input: Input = { params, query: undefined, headers: undefined, body: undefined, request };
    let issues: ValidationIssue[] | undefined;

    function take({ name }: Part, verdict: Verdict): void {
      if (!verdict.issues) input[name] = verdict.value;
      else issues = (issues ?? []).concat(issuesOf(verdict).map((issue) => locate(name, issue)));
    }

    // No promise is made until a part has to wait.
    function readFrom(first: number): Input | Promise<Input> {
      for (let index = first; index < parts.length; index++) {
        const verdict = parts[index].check(request, params);
        if ("then" in verdict) {
          return verdict.then((settled) => {
            take(parts[index], settled);
            return readFrom(index + 1);
          });
        }
        take(parts[index], verdict);
      }
      if (issues === undefined) return input;
      throw new ValidationError("the input is not valid", { issues });
    }

    return readFrom(0);
  };
}

function checkedParts({ pattern, params, query, headers, body, form }: Endpoint): Part[] {
  const parts: Part[] = [];
  if (params) {
    const names = partsOf(pattern).flatMap(({ name }) => name ?? []);
    parts.push(fieldsPart("params", params, (_request, all) => pick(all, names)));
  }
  if (query) parts.push(fieldsPart("query", query, queryFields));
  if (headers) {
    const choices = shapeOf(headers)();
    parts.push(fieldsPart("headers", headers, (request) => readHeaders(request.headers, choices)));
  }
  if (form) parts.push(fieldsPart("body", form, (request) => readForm(request)));
  if (isSchema(body)) parts.push(jsonPart(body));
  return parts;
}

function fieldsPart(
  name: Part["name"],
  schema: Schema,
  read: (request: Request, params: RouteParams) => Fields | Promise<Fields>,
): Part {
  const choices = shapeOf(schema)().filter(({ kind }) => kind === "object");
  const check = (fields: Fields): Verdict | Promise<Verdict> =>
    runSchema(schema as StandardSchema, convertFields(fields, choices));
  return { name, check: (request, params) => whenReady(read(request, params), check) };
}

function jsonPart(schema: Schema): Part {
  const shape = shapeOf(schema);
  const hasDates = holdsDate(shape);
  const isOptional = accepts(shape(), "absent");
  const check = (value: unknown): Verdict | Promise<Verdict> =>
    runSchema(schema as StandardSchema, hasDates ? reviveDates(value, shape()) : value);
  return {
    name: "body",
    check: (request) =>
      isOptional && hasNoBody(request) ? check(undefined) : readJson(request).then(check),
  };
}

function hasNoBody({ headers, body }: Request): boolean {
  return body === null || headers.get("content-length") === "0";
}

/** The params of the endpoint's own pattern, without those of its group's prefix. */
function pick(all: RouteParams, names: readonly string[]): Fields {
  const own: Fields = {};
  for (const name of names) if (Object.hasOwn(all, name)) own[name] = all[name];
  return own;
}

/** The headers that the schema names, under its spelling of each name. */
function readHeaders(headers: Headers, choices: readonly Choice[]): Fields {
  const takesAll = choices.some(({ kind, rest }) =>
    kind === "other" || accepts(rest?.() ?? [], "string")
  );
  const fields: Fields = takesAll ? Object.fromEntries(headers) : {};
  for (const { members } of choices) {
    members?.forEach((shape, name) => {
      const value = headers.get(name);
      if (value === null) return;
      fields[name] = accepts(shape(), "array")
        ? value.split(",").map((item) => item.trim())
        : value;
    });
  }
  return fields;
}

/** A body's fields keep their own names, as with `readJson`. Others start with that of their part. */
function locate(name: Part["name"], { field, message }: ValidationIssue): ValidationIssue {
  return { field: name === "body" ? field : field === "" ? name : `${name}.${field}`, message };
}
