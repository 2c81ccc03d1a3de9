import { renderRefusal } from "../errors/transport/refusal.ts";
import { empty } from "../http/responses.ts";
import { MAX_PATH_LENGTH } from "../internal/url_path.ts";
import { chain } from "./chain.ts";
import type { RequestContext } from "./context.ts";
import type { Endpoint } from "./pipeline.ts";
import type { StoredRoute } from "./route_table.ts";
import type { Handler, RouterOptions } from "./types.ts";

/** The methods of RFC 9110, and PATCH. Any other is a 501 unless it has a route. */
export const STANDARD_METHODS: ReadonlySet<string> = new Set(
  ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE", "CONNECT"],
);

/** The `Allow` header for a path that has these routes. */
export function allowFor(routes: readonly StoredRoute[]): string {
  const methods = new Set(routes.map(({ method }) => method)).add("OPTIONS");
  methods.delete("*");
  if (methods.has("GET")) methods.add("HEAD");
  return [...methods].sort().join(", ");
}

/** The answers for requests that no handler takes. */
export function unmatchedEndpoints(options: RouterOptions): Record<
  "notFound" | "methodNotAllowed" | "notImplemented" | "badEscape" | "tooLong" | "options",
  Endpoint
> {
  return {
    notFound: refusal(404, "Not found", options.notFound),
    methodNotAllowed: refusal(405, "Method not allowed", options.methodNotAllowed),
    notImplemented: refusal(501, "Method not implemented", options.notImplemented),
    badEscape: refusal(400, "the path has a percent-escape that is malformed or is not UTF-8"),
    tooLong: refusal(414, `the path is longer than ${MAX_PATH_LENGTH} bytes`),
    options: () => empty(),
  };
}

function refusal(status: number, errors: string, custom?: Handler): Endpoint {
  const standard: Endpoint = (_request, { settings }: RequestContext) =>
    renderRefusal(status, errors, settings.errorFormat);
  return custom ? chain([custom, standard as Handler]) : standard;
}
