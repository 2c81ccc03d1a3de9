import type { Endpoint } from "../../contract/types.ts";
import { dataSchemaOf } from "../../errors/data.ts";
import type { Schema } from "../../internal/schema_types.ts";
import { descriptionOf } from "../../router/description.ts";
import { type RegisteredRoute, routesOf } from "../../router/registry.ts";
import { freeName } from "./components.ts";

/** An endpoint, where `implement` has registered it. */
export interface Served extends RegisteredRoute {
  readonly endpoint: Endpoint;
  /** Its keys in the contract, joined by dots. */
  readonly name: string;
  /** A name that no other endpoint of the document has. */
  readonly id: string;
}

/** The endpoints of a router or group, in the order of registration. */
export function endpointsIn(group: object): Served[] {
  const found = routesOf(group).flatMap((route) =>
    route.note ? { ...route, ...route.note as Pick<Served, "name" | "endpoint"> } : []
  );
  const counts = new Map<string, number>();
  for (const { name } of found) counts.set(name, (counts.get(name) ?? 0) + 1);

  const ids = new Set<string>();
  return found.map((each) => {
    // Two calls of `implement` may both have a `list`. Their paths tell them apart.
    const words = counts.get(each.name) === 1
      ? []
      : each.segments.filter(({ kind, text }) => kind === "literal" && text !== "");
    const wanted = [...words.map(({ text }) => text), each.name].join(".");
    const id = freeName(wanted, (name) => ids.has(name));
    ids.add(id);
    return { ...each, id };
  });
}

/**
 * What an endpoint sends besides its `response`: its `responses`, and the data and formats of its
 * errors. Each is given as an endpoint that has only that response, to be converted like the rest.
 */
export function otherResponsesOf(served: Served): Served[] {
  const { method, pattern, status, envelope, errors, responses = {} } = served.endpoint;
  const sending = (response: Schema | null | undefined, id: string, what: string): Served[] => {
    const endpoint = { method, pattern, status, envelope, errors, response } as Endpoint;
    return response ? [{ ...served, endpoint, id, name: `${served.name}, for ${what}` }] : [];
  };
  const declared = served.middleware.flatMap(({ middleware }) =>
    descriptionOf(middleware)?.errors ?? []
  );
  const formats = new Set([served, ...served.middleware].map(({ errorFormat }) => errorFormat));
  return [
    ...Object.entries(responses).map(([key, schema]) =>
      sending(schema, `${served.id} ${key}`, key)
    ),
    ...[...errors, ...declared].filter((each) => typeof each !== "number").map((type) =>
      sending(dataSchemaOf(type), type.code.toLowerCase(), `the data of ${type.code}`)
    ),
    ...[...formats].filter((each) => typeof each === "object").map(({ schema }) =>
      sending(schema, "error", "the error format")
    ),
  ].flat();
}

/** Runs `describe`, and names the endpoint and its part in any error. */
export function explainFor<T>({ name, route }: Served, part: string, describe: () => T): T {
  try {
    return describe();
  } catch (cause) {
    throw new TypeError(
      `openApi cannot describe the ${part} of the endpoint ${name} ` +
        `(${route.method} ${route.pattern}): ${(cause as Error).message}`,
      { cause },
    );
  }
}
