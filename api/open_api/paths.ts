import type { SecurityScheme } from "../../router/description.ts";
import { buildPath, formsOf, type Segment } from "../../router/pattern.ts";
import { freeName, pascalCase } from "./components.ts";
import type { Served } from "./endpoints.ts";
import { failuresOf } from "./failures.ts";
import { withKeyHeaders, withRunErrors } from "./idempotency.ts";
import { parametersOf, requestBodyOf } from "./request.ts";
import type { Schemas } from "./schemas.ts";
import { securityOf } from "./security.ts";
import { successesOf } from "./success.ts";
import type { Document } from "./types.ts";

/** The operations of these endpoints, by path and method. It adds their schemes to `schemes`. */
export function pathsOf(
  endpoints: readonly Served[],
  schemas: Schemas,
  schemes: Record<string, SecurityScheme>,
): Document["paths"] {
  const paths: Document["paths"] = {};
  const ids = new Set(endpoints.map(({ id }) => id));
  // OpenAPI forbids two paths that differ only in the names of their params.
  const namesByShape = new Map<string, string[]>();

  for (const served of endpoints) {
    const { method, summary, description, tags, deprecated } = served.endpoint;
    // OpenAPI has no optional param, so a pattern with one is two paths.
    for (const segments of formsOf(served.segments)) {
      const shape = templateOf(segments, []);
      const names = namesByShape.get(shape) ??
        segments.filter(({ kind }) => kind !== "literal").map(({ text }) => text);
      namesByShape.set(shape, names);

      const last = served.segments.at(-1)!;
      const operationId = segments.at(-1) === last
        ? served.id
        : freeName(`${served.id}Without${pascalCase(last.text)}`, (id) => ids.has(id));
      ids.add(operationId);

      const parameters = parametersOf(served, segments, names, schemas);
      // Of two routes for the same requests, the router takes the first.
      (paths[templateOf(segments, names)] ??= {})[method.toLowerCase()] ??= withKeyHeaders({
        operationId,
        summary,
        description,
        tags,
        deprecated,
        security: securityOf(served, schemes),
        parameters: parameters.length > 0 ? parameters : undefined,
        requestBody: requestBodyOf(served, schemas),
        responses: {
          ...successesOf(served, schemas),
          ...failuresOf(withRunErrors(served), schemas),
        },
      }, served);
    }
  }
  return paths;
}

/** The path as OpenAPI writes it, such as `/users/{id}.json`. */
function templateOf(segments: readonly Segment[], names: readonly string[]): string {
  let index = 0;
  return segments.map((segment) =>
    segment.kind === "literal"
      ? buildPath([segment], {})
      : `/{${names[index++] ?? ""}}${segment.suffix ?? ""}`
  ).join("");
}
