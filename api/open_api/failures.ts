import {
  BadRequestError,
  InputBodyError,
  InternalError,
  PayloadTooLargeError,
  TimeoutError,
  UnavailableError,
  UnsupportedMediaTypeError,
  ValidationError,
} from "../../errors/built_in.ts";
import { classForStatus } from "../../errors/http_error.ts";
import { reasonPhrase } from "../../errors/status.ts";
import type { ErrorFormat } from "../../errors/transport/render.ts";
import { isSchema } from "../../contract/endpoint.ts";
import { type Description, descriptionOf } from "../../router/description.ts";
import type { Components } from "./components.ts";
import type { Served } from "./endpoints.ts";
import { errorSchema } from "./error_schemas.ts";
import { mapValues } from "./json_schema.ts";
import type { Answer, Content } from "./types.ts";

/** An error class, or a status. */
type Failure = { readonly status: number; readonly code: string } | number;

/** What can make a request fail: the endpoint, or a middleware. */
interface Source extends Omit<Description, "errors"> {
  readonly errors?: readonly Failure[];
  readonly format: ErrorFormat;
}

/** All the errors of one status. */
interface Group {
  readonly codes: Set<string>;
  readonly formats: Set<ErrorFormat>;
  readonly headers: Record<string, string>;
}

/** What the middleware of an endpoint says about itself, outermost first. */
export function descriptionsFor(served: Served): (Description & Source)[] {
  const { method, body, form } = served.endpoint;
  const route = { method, hasBody: body !== undefined || form !== undefined };
  return served.middleware.flatMap(({ middleware, errorFormat }) => {
    const description = descriptionOf(middleware);
    if (description === undefined || description.appliesTo?.(route) === false) return [];
    return { ...description, format: errorFormat };
  });
}

/** The errors that an endpoint can give, by status. */
export function failuresOf(served: Served, components: Components): Record<string, Answer> {
  const groups: Record<string, Group> = {};
  const own: Source = { errors: ownFailures(served), format: served.errorFormat };
  for (const { errors = [], errorHeaders, format } of [own, ...descriptionsFor(served)]) {
    for (const failure of errors) {
      const status = statusOf(failure);
      const group = groups[status] ??= { codes: new Set(), formats: new Set(), headers: {} };
      group.codes.add((typeof failure === "number" ? classForStatus(status) : failure).code);
      group.formats.add(format);
      Object.assign(group.headers, errorHeaders);
      if (status >= 500) group.headers["X-Error-Id"] = "The id of the error in the service's log.";
    }
  }
  return mapValues(groups, ({ codes, formats, headers }, status) => ({
    description: `${reasonPhrase(Number(status))}: ${[...codes].join(", ")}`,
    headers: Object.keys(headers).length === 0
      ? undefined
      : mapValues(headers, (description) => ({ description, schema: { type: "string" } })),
    content: served.endpoint.method === "HEAD" ? undefined : contentFor(formats, components),
  }));
}

/** The status with which a failure is answered. */
export function statusOf(failure: Failure): number {
  return typeof failure === "number" ? failure : failure.status;
}

/** The errors that the endpoint declares, and those of reading its input and writing its result. */
function ownFailures({ endpoint, segments, limits }: Served): Failure[] {
  const { params, query, headers, body, form, events, errors } = endpoint;
  const failures: Failure[] = [...errors, InternalError];
  // A percent-escape that is not valid.
  if (query || segments.some(({ kind }) => kind !== "literal")) failures.push(BadRequestError);
  if (params || query || headers || form || isSchema(body)) failures.push(ValidationError);
  if (body || form) failures.push(InputBodyError, PayloadTooLargeError, UnsupportedMediaTypeError);
  // A hub that is full or closed.
  if (events) failures.push(UnavailableError);
  if (Number.isFinite(limits?.time)) failures.push(TimeoutError, ...body || form ? [408] : []);
  return failures;
}

/** There are two formats where a router is mounted in one that has another. */
function contentFor(formats: ReadonlySet<ErrorFormat>, components: Components): Content {
  const content: Content = {};
  for (const format of formats) {
    const type = format === "problem" ? "application/problem+json" : "application/json";
    const schema = errorSchema(format, components);
    const other = content[type]?.schema;
    content[type] = { schema: other ? { anyOf: [other, schema] } : schema };
  }
  return content;
}
