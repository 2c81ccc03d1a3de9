import type { Endpoint } from "../../contract/types.ts";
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
