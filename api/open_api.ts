import type { RouteGroup } from "../router/group.ts";
import { endpointsIn, otherResponsesOf } from "./open_api/endpoints.ts";
import { checkArguments, type OpenApiOptions } from "./open_api/options.ts";
import { pathsOf } from "./open_api/paths.ts";
import { Schemas } from "./open_api/schemas.ts";
import type { Document } from "./open_api/types.ts";

export type { OpenApiOptions };

/** A service may call `openApi` for each request, and a large document is slow to write. */
const written = new WeakMap<object, { size: number; text: string }>();

/**
 * The OpenAPI 3.1 document of the endpoints that `implement` has added to a router or group, with
 * the security schemes and errors of their middleware. Other routes are left out. It throws an
 * error that names the endpoint if a schema cannot be described.
 *
 * ```ts
 * import { Router } from "@sluice/http";
 * import { implement, openApi } from "@sluice/http/api";
 * import { endpoint } from "@sluice/http/contract";
 * import { z } from "zod";
 *
 * const router = new Router();
 * const clock = { now: endpoint("GET /now", { response: z.date() }) };
 * implement(router.group("/api"), clock, { now: () => new Date() });
 *
 * const document = openApi(router, { title: "Clock", version: "1.0.0" });
 * Object.keys(document.paths); // ["/api/now"]
 * ```
 */
export function openApi<App, State>(
  router: RouteGroup<App, State>,
  options: OpenApiOptions,
): Document {
  checkArguments("openApi", router, options);
  const { title, version, description, servers } = options;
  const heading: Omit<Document, "paths" | "components"> = {
    openapi: "3.1.0",
    info: { title, version, description },
    servers: servers?.map((url) => ({ url: url.replace(/(?<=.)\/$/, "") })),
  };
  // Parsed text has no `undefined` and no object in two places, so a caller may edit any part of it.
  return { ...JSON.parse(JSON.stringify(heading)), ...JSON.parse(bodyTextOf(router)) };
}

/** The paths and components, as JSON. They are written again only if the routes have changed. */
function bodyTextOf(router: object): string {
  const endpoints = endpointsIn(router);
  // Routes and middleware are only ever added, so their number tells whether anything has changed.
  const size = endpoints.reduce((sum, { middleware }) => sum + 1 + middleware.length, 0);
  const last = written.get(router);
  if (last?.size === size) return last.text;

  const schemas = new Schemas([...endpoints, ...endpoints.flatMap(otherResponsesOf)]);
  const securitySchemes = {};
  const paths = pathsOf(endpoints, schemas, securitySchemes);
  const components = { schemas: schemas.components.usedBy(paths), securitySchemes };
  const text = JSON.stringify({ paths, components });
  written.set(router, { size, text });
  return text;
}
