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
import { dataSchemaOf } from "../../errors/data.ts";
import { classForStatus } from "../../errors/http_error.ts";
import { reasonPhrase } from "../../errors/status.ts";
import type { AnyErrorFormat } from "../../errors/transport/render.ts";
import { isSchema } from "../../contract/endpoint.ts";
import { descriptionOf, type MiddlewareDescription } from "../../router/description.ts";
import type { Served } from "./endpoints.ts";
import { dataErrorSchema, errorSchema } from "./error_schemas.ts";
import { type JsonSchema, mapValues } from "./json_schema.ts";
import type { Schemas } from "./schemas.ts";
import type { Answer, Content } from "./types.ts";

/** An error class, or a status. */
type Failure = { readonly status: number; readonly code: string } | number;

/** What can make a request fail: the endpoint, or a middleware. */
interface Source extends Omit<MiddlewareDescription, "errors"> {
  readonly errors?: readonly Failure[];
  readonly format: AnyErrorFormat;
}

/** All the errors of one status. */
interface Group {
  readonly codes: Set<string>;
  /** The schemas of the bodies, by media type and then by their JSON text. */
  readonly bodies: Record<string, Map<string, JsonSchema>>;
  readonly headers: Record<string, string>;
}

const CUSTOM_HEADERS = {
  "X-Error-Code": "The stable name of the error's class, such as NOT_FOUND.",
  "X-Error-Retryable": "Whether the same request may succeed later: true or false.",
};
const DATA_HEADER = {
  "X-Error-Data": "The error's data as percent-encoded JSON, unless the body has it.",
};

/** What the middleware of an endpoint says about itself, outermost first. */
export function descriptionsFor(served: Served): (MiddlewareDescription & Source)[] {
  const { method, body, form } = served.endpoint;
  const route = { method, hasBody: body !== undefined || form !== undefined };
  return served.middleware.flatMap(({ middleware, errorFormat }) => {
    const description = descriptionOf(middleware);
    if (description === undefined || description.appliesTo?.(route) === false) return [];
    return { ...description, format: errorFormat };
  });
}

/** The errors that an endpoint can give, by status. */
export function failuresOf(served: Served, schemas: Schemas): Record<string, Answer> {
  const groups: Record<string, Group> = {};
  const own: Source = { errors: ownFailures(served), format: served.errorFormat };
  for (const { errors = [], errorHeaders, format } of [own, ...descriptionsFor(served)]) {
    for (const failure of errors) {
      const status = statusOf(failure);
      const { code } = typeof failure === "number" ? classForStatus(status) : failure;
      const data = dataSchemaOf(failure);
      const { codes, bodies, headers } = groups[status] ??= {
        codes: new Set(),
        bodies: {},
        headers: {},
      };
      codes.add(code);

      const type = format === "problem" ? "application/problem+json" : "application/json";
      const body = data && typeof format === "string"
        ? dataErrorSchema(format, code, data, schemas)
        : errorSchema(format, schemas);
      (bodies[type] ??= new Map()).set(JSON.stringify(body), body);

      Object.assign(headers, errorHeaders);
      if (typeof format === "object") Object.assign(headers, CUSTOM_HEADERS, data && DATA_HEADER);
      if (status >= 500) headers["X-Error-Id"] = "The id of the error in the service's log.";
    }
  }
  return mapValues(groups, ({ codes, bodies, headers }, status) => ({
    description: `${reasonPhrase(Number(status))}: ${[...codes].join(", ")}`,
    headers: Object.keys(headers).length === 0
      ? undefined
      : mapValues(headers, (description) => ({ description, schema: { type: "string" } })),
    content: served.endpoint.method === "HEAD" ? undefined : contentFor(bodies),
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

/** There are several bodies for classes with data, and where a mounted router has another format. */
function contentFor(bodies: Group["bodies"]): Content {
  return mapValues(bodies, (byText) => {
    const anyOf = [...byText.values()];
    return { schema: anyOf.length === 1 ? anyOf[0] : { anyOf } };
  });
}
