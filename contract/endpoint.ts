import type { StandardSchemaV1 } from "@standard-schema/spec";
import { ClassifiedError } from "../errors/classified_error.ts";
import { checkSchema } from "../errors/data.ts";
import { checkNumber, checkOptionNames } from "../internal/check_option.ts";
import { nestLimits } from "../internal/limits.ts";
import type { Schema, SchemaInput } from "../internal/schema_types.ts";
import { isBuiltIn } from "./error_code.ts";
import type { Endpoint, EndpointOptions, ParamName, ParamParts } from "./types.ts";

const OPTIONS: (keyof EndpointOptions)[] = [
  "params",
  "query",
  "headers",
  "body",
  "form",
  "status",
  "response",
  "responses",
  "events",
  "errors",
  "envelope",
  "idempotent",
  "limits",
  "summary",
  "description",
  "tags",
  "deprecated",
];

/** The options as they were written, so that `group` can tell a default from a choice. */
export const givenOptions: WeakMap<Endpoint, EndpointOptions> = new WeakMap();

/**
 * The methods that both `fetch` and OpenAPI know.
 *
 * @internal
 */
type Method = "GET" | "HEAD" | "POST" | "PUT" | "PATCH" | "DELETE" | "OPTIONS";

/**
 * Makes a compile error of an unknown option, and of a `params` schema with other names.
 *
 * @internal
 */
type Checked<Route, Options> = keyof Options extends keyof EndpointOptions
  ? "params" extends keyof Options
    ? SameNames<ParamName<ParamParts<Route>>, keyof SchemaInput<Options["params"]>>
  : unknown
  : { [Name in Exclude<keyof Options, keyof EndpointOptions>]: "is not an option of endpoint" };

/** @internal */
type SameNames<Names, Keys> = string extends Keys ? unknown
  : [Names, Keys] extends [Keys, Names] ? unknown
  : { "params must have exactly the names in the pattern": Names };

/**
 * Describes one operation of an API. The server (`implement`), the OpenAPI document and the client
 * all read this description. A mistake in it throws at once.
 *
 * ```ts
 * import { endpoint } from "@sluice/http/contract";
 * import { NotFoundError } from "@sluice/http/errors";
 * import { z } from "zod";
 *
 * export const users = {
 *   read: endpoint("GET /users/:id", {
 *     params: z.object({ id: z.int() }),
 *     response: z.object({ id: z.int(), name: z.string() }),
 *     errors: [NotFoundError],
 *   }),
 * };
 * ```
 */
export function endpoint<Route extends `${Method} /${string}`>(
  route: Route,
): Endpoint<Route, Record<never, never>>;
/** Describes an operation that has options. */
export function endpoint<
  Route extends `${Method} /${string}`,
  Options extends EndpointOptions = Record<never, never>,
>(route: Route, options?: Options & NoInfer<Checked<Route, Options>>): Endpoint<Route, Options>;
export function endpoint(route: string, options: EndpointOptions = {}): Endpoint {
  const [, method, pattern] = /^(GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS) (\/.*)$/.exec(route) ?? [];
  if (method === undefined) {
    throw new TypeError(
      `bad endpoint ${JSON.stringify(route)}: expected a method and a pattern, such as ` +
        '"GET /users/:id"',
    );
  }
  checkOptionNames(`the endpoint ${route}`, options, OPTIONS);
  const { response, responses, events, errors = [], envelope = true } = options;
  const {
    status = responses ? Number(Object.keys(responses)[0]) : response || events ? 200 : 204,
  } = options;
  const made = { ...options, method, pattern, status, errors, envelope } as Endpoint;
  try {
    checkRequest(made);
    if (responses) checkResponses(made, options);
    checkAnswer(made);
  } catch (error) {
    throw new TypeError(`bad endpoint ${route}: ${(error as Error).message}`);
  }
  givenOptions.set(made, { ...options });
  return Object.freeze(made);
}

/** Whether a value is a Standard Schema. In `body` and `response`, the other choice is a class. */
export function isSchema(value: unknown): value is Schema {
  return typeof standardIn(value as Schema)?.validate === "function";
}

/** The standard interface of a schema, which the type `Schema` does not spell out. */
export function standardIn(schema: Schema): StandardSchemaV1.Props {
  return schema?.["~standard"] as StandardSchemaV1.Props;
}

function checkRequest(
  { method, pattern, params, query, headers, body, form, idempotent = false, limits }: Endpoint,
): void {
  checkSchemas({ params, query, headers, form, body: isMessageClass(body) ? undefined : body });
  refuseIf(
    params && !pattern.includes("/:"),
    "it has a params schema, but its pattern has no param",
  );
  refuseIf(body && form, "it has both body and form; a request has only one of them");
  refuseIf(
    (body || form) && (method === "GET" || method === "HEAD"),
    `a ${method} request has no body; use query, or another method`,
  );
  refuseIf(typeof idempotent !== "boolean", `idempotent is ${idempotent}; expected true or false`);
  refuseIf(
    idempotent && /GET|HEAD|OPTIONS/.test(method),
    `a ${method} request takes no key; leave idempotent out, or use POST`,
  );
  nestLimits(undefined, limits);
}

function checkAnswer({ method, status, response, events, errors, envelope }: Endpoint): void {
  if (!isMessageClass(response)) checkSchemas({ response });
  checkNumber("status", status, { min: 200, max: 299, whole: true });
  refuseIf(response && events, "it has both response and events; choose one");
  refuseIf(events && status !== 200, `an event stream has the status 200, not ${status}`);
  refuseIf(
    (events || isSchema(response)) && (status === 204 || status === 205 || method === "HEAD"),
    `the answer ${method === "HEAD" ? "to HEAD" : status} has no body, so it cannot hold a result`,
  );
  refuseIf(typeof envelope !== "boolean", `envelope is ${envelope}; expected true or false`);
  if (events !== undefined) checkEvents(events);
  refuseIf(!Array.isArray(errors), "errors must be a list of classes, such as [NotFoundError]");
  errors.forEach((type, index) => {
    refuseIf(
      !(type?.prototype instanceof ClassifiedError),
      `errors[${index}] is not an error class of Sluice, such as NotFoundError or one from define`,
    );
    refuseIf(
      isBuiltIn(type) && !Object.hasOwn(type, "classId"),
      `errors[${index}] shares the code ${type.code} with the class that it extends, so a client ` +
        'cannot tell them apart; make it with define("ITS_OWN_CODE")',
    );
  });
}

function checkResponses(
  made: Endpoint,
  { responses, response, events, status }: EndpointOptions,
): void {
  refuseIf(response || events || status, "responses replaces response, events and status");
  refuseIf(!made.status, "responses must hold a schema for each status, such as { 201: Issue }");
  for (const [key, schema] of Object.entries(responses!)) {
    if (schema !== null) checkSchema(`responses.${key}`, schema);
    checkAnswer({ ...made, status: Number(key), response: schema ?? undefined });
  }
}

function checkEvents(events: Readonly<Record<string, Schema>>): void {
  refuseIf(
    isSchema(events) || Object.keys(events ?? {}).length === 0,
    "events must hold a schema for each event name, such as { created: Issue }",
  );
  for (const [name, schema] of Object.entries(events)) {
    refuseIf(
      /^$|^sluice:|[\r\n\0]/.test(name),
      `the event name ${JSON.stringify(name)} must be one line that does not start with "sluice:"`,
    );
    checkSchema(`events.${name}`, schema);
  }
}

function checkSchemas(schemas: Record<string, unknown>): void {
  for (const [name, schema] of Object.entries(schemas)) {
    if (schema !== undefined) checkSchema(name, schema);
  }
}

/** Whether this is `Request` or `Response`. Some Node.js servers replace those globals. */
function isMessageClass(value: unknown): boolean {
  return typeof value === "function" && "bodyUsed" in (value.prototype ?? {});
}

function refuseIf(isWrong: unknown, problem: string): void {
  if (isWrong) throw new TypeError(problem);
}
