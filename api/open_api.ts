import type { RouteGroup } from "../router/group.ts";
import { endpointsIn } from "./open_api/endpoints.ts";
import { checkArguments, type OpenApiOptions } from "./open_api/options.ts";
import { pathsOf } from "./open_api/paths.ts";
import { Schemas } from "./open_api/schemas.ts";
import type { Document } from "./open_api/types.ts";

export type { OpenApiOptions };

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
  const endpoints = endpointsIn(router);
  const schemas = new Schemas(endpoints);
  const securitySchemes = {};
  const paths = pathsOf(endpoints, schemas, securitySchemes);
  const document: Document = {
    openapi: "3.1.0",
    info: { title, version, description },
    servers: servers?.map((url) => ({ url: url.replace(/(?<=.)\/$/, "") })),
    paths,
    components: { schemas: schemas.components.usedBy(paths), securitySchemes },
  };
  // The copy has no `undefined` and no object in two places, so a caller may edit any part of it.
  return JSON.parse(JSON.stringify(document));
}
