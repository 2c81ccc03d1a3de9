import { isSchema } from "../../contract/endpoint.ts";
import { partsOf } from "../../contract/pattern.ts";
import type { Endpoint, Schema } from "../../contract/types.ts";
import { ValidationError, type ValidationIssue } from "../../errors/built_in.ts";
import { limitOf, readBody } from "../../http/body.ts";
import type { Fields } from "../../http/fields/brackets.ts";
import type { Rules } from "../../http/fields/convert.ts";
import { fieldReader } from "../../http/fields/reader.ts";
import { hideInherited, INHERITED, takesText } from "../../http/fields/revive.ts";
import { readForm } from "../../http/read_form.ts";
import { readJson } from "../../http/read_json.ts";
import { queryFields } from "../../http/read_query.ts";
import { accepts, type Choice } from "../../http/shapes/shape.ts";
import { shapeOf } from "../../http/shapes/shape_of.ts";
import type { StandardSchema } from "../../http/validate.ts";
import { issuesOf } from "../../internal/standard_schema.ts";
import { whenReady } from "../../internal/when_ready.ts";
import { emptyInput, type Input } from "./input.ts";
import { jsonChecker } from "./json_body.ts";
import { paramsReader, type RouteParams } from "./params.ts";
import type { StandardSchemaV1 } from "@standard-schema/spec";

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
    const input = emptyInput(request, params);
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
  const names = partsOf(pattern).flatMap(({ name }) => name ?? []);
  const inherited = names.filter((name) => INHERITED.includes(name));
  if (params) {
    parts.push(fieldsPart("params", "path", params, paramsReader(names, shapeOf(params)())));
  } else if (inherited.length > 0) {
    parts.push({
      name: "params",
      check: (_request, all) => ({ value: hideInherited({ ...all }, inherited) }),
    });
  }
  if (query) parts.push(fieldsPart("query", "query", query, queryFields));
  if (headers) {
    parts.push(fieldsPart("headers", "headers", headers, headersReader(shapeOf(headers)())));
  }
  if (form) parts.push(fieldsPart("body", "form", form, (request) => readForm(request)));
  if (isSchema(body)) parts.push(jsonPart(body));
  return parts;
}

function fieldsPart(
  name: Part["name"],
  source: Rules["source"],
  schema: Schema,
  read: (request: Request, params: RouteParams) => Fields | Promise<Fields>,
): Part {
  const check = fieldReader(schema as StandardSchema, { source, prefersText: false });
  return { name, check: (request, params) => whenReady(read(request, params), check) };
}

function jsonPart(schema: Schema): Part {
  const check = jsonChecker(schema as StandardSchema);
  const read = (request: Request): Promise<Verdict> => readJson(request).then(check);
  if (!accepts(shapeOf(schema)(), "absent")) return { name: "body", check: read };
  // Headers cannot tell that there is no body: `curl -X POST` sends no length, nor does a stream.
  return {
    name: "body",
    check: (request) =>
      readBody(request, limitOf(request, undefined))
        .then((bytes) => bytes.length === 0 ? check(undefined) : read(request)),
  };
}

/** Reads the headers that the schema names, under its spelling of each name. */
function headersReader(choices: readonly Choice[]): (request: Request) => Fields {
  const takesAll = choices.some(({ kind, rest }) =>
    kind === "other" || kind === "any" || takesText(rest?.() ?? [], "")
  );
  const names = [...new Set(choices.flatMap(({ members }) => [...members?.keys() ?? []]))];
  return ({ headers }) => {
    const fields: Fields = takesAll ? Object.fromEntries(headers) : {};
    for (const name of names) {
      const value = headers.get(name);
      if (value !== null) fields[name] = value;
    }
    return fields;
  };
}

/** A body's fields keep their own names, as with `readJson`. Others start with that of their part. */
function locate(name: Part["name"], { field, message }: ValidationIssue): ValidationIssue {
  return { field: name === "body" ? field : field === "" ? name : `${name}.${field}`, message };
}
