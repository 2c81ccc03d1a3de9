import type { Security, SecurityScheme } from "../../router/description.ts";
import { freeName } from "./components.ts";
import type { Served } from "./endpoints.ts";
import { descriptionsFor, statusOf } from "./failures.ts";
import type { Operation } from "./types.ts";

/** The credentials that an endpoint's middleware asks for. It adds their schemes to `schemes`. */
export function securityOf(
  served: Served,
  schemes: Record<string, SecurityScheme>,
): Operation["security"] {
  const descriptions = descriptionsFor(served);
  const all = descriptions.flatMap(({ security }) => security ?? []);
  if (all.length === 0) return undefined;
  const required = all.filter(({ optional }) => !optional);
  const ways = all.filter(({ optional }) => optional).map((each) => [...required, each]);

  // A session lets everyone in. It is needed once a later middleware answers 401.
  const isEnforced = required.length === 0 &&
    descriptions.slice(descriptions.findIndex(({ security }) => security))
      .some(({ security, errors = [] }) => !security && errors.map(statusOf).includes(401));
  if (!isEnforced) ways.push(required);

  return ways.map((way) => {
    const scopesByName: Record<string, string[]> = {};
    for (const security of way) {
      const name = nameIn(schemes, security);
      scopesByName[name] = [...new Set([...scopesByName[name] ?? [], ...security.scopes ?? []])];
    }
    return scopesByName;
  });
}

function nameIn(schemes: Record<string, SecurityScheme>, { name, scheme }: Security): string {
  const free = freeName(
    name,
    (each) => each in schemes && JSON.stringify(schemes[each]) !== JSON.stringify(scheme),
  );
  schemes[free] = scheme;
  return free;
}
