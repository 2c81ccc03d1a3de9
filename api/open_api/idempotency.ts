import { EmptyError } from "../../errors/built_in.ts";
import { idempotencyMiddleware } from "../../idempotency/endpoints.ts";
import { descriptionOf } from "../../router/description.ts";
import type { Served } from "./endpoints.ts";
import { mapValues } from "./json_schema.ts";
import type { Operation, Parameter } from "./types.ts";

const FLAG = { type: "string", const: "true" };

const KEY: Omit<Parameter, "required"> = {
  name: "Idempotency-Key",
  in: "header",
  description: "A new random text for each call. The same key gets the first outcome again.",
  schema: { type: "string", minLength: 1, maxLength: 255 },
};

const CANCEL: Parameter = {
  name: "Idempotency-Cancel",
  in: "header",
  required: false,
  description: "Stops the key's run. The request then needs no body.",
  schema: FLAG,
};

const REPLAYED = { description: "The outcome is an earlier request's.", schema: FLAG };
const RETRY_AFTER = {
  description: "Seconds after which to send the same key again.",
  schema: { type: "string" },
};

/** The endpoint, with the error of a run that was cancelled before it began, if it has runs. */
export function withRunErrors(served: Served): Served {
  const { endpoint } = served;
  if (!endpoint.idempotent || !endpoint.events) return served;
  return { ...served, endpoint: { ...endpoint, errors: [...endpoint.errors, EmptyError] } };
}

/** The operation, with the headers of `idempotency` if that middleware acts on it. */
export function withKeyHeaders(operation: Operation, { endpoint, middleware }: Served): Operation {
  const { method, idempotent = false, events } = endpoint;
  const isKeyed = middleware.some(({ middleware: each }) =>
    idempotencyMiddleware.has(each) && descriptionOf(each)?.appliesTo?.({ method, hasBody: true })
  );
  if (!isKeyed) return operation;

  const { parameters = [] } = operation;
  const isDeclared = parameters.some((each) =>
    each.in === "header" && each.name.toLowerCase() === "idempotency-key"
  );
  const hasRuns = idempotent && events !== undefined;
  const responses = mapValues(operation.responses, (answer, status) => {
    const more: typeof answer.headers = Number(status) < 300
      ? { "Idempotent-Replayed": REPLAYED }
      : status === "409" || status === "503"
      ? { "Retry-After": RETRY_AFTER }
      : undefined;
    return more ? { ...answer, headers: { ...more, ...answer.headers } } : answer;
  });
  return {
    ...operation,
    parameters: [
      ...parameters,
      ...isDeclared ? [] : [{ ...KEY, required: idempotent }],
      ...hasRuns ? [CANCEL] : [],
    ],
    responses: hasRuns
      ? { ...responses, 204: { description: "The run is cancelled." } }
      : responses,
  };
}
