import type { ForwardOptions } from "./forward/options.ts";

export type { ForwardOptions };

/** Loaded on first use, so that services which forward nothing start no slower. */
let exchange: typeof import("./forward/exchange.ts") | undefined;

/**
 * Passes a request to an upstream server and returns its response, with both bodies streamed. The
 * request's path and query are added to `url`; nothing in the request can change the host.
 *
 * Redirects, cookies and error statuses come back as they are. It throws a `NetworkError` (502) if
 * the upstream cannot be reached, and a `TimeoutError` (504) if it is too slow. A client that leaves
 * cancels the upstream's request.
 *
 * ```ts
 * import { forward } from "@sluice/http/http";
 * import { Router } from "@sluice/http/router";
 *
 * // GET /shop/items?page=2 goes to http://shop.internal:8080/v1/items?page=2
 * new Router().mount("/shop", (request) => forward(request, "http://shop.internal:8080/v1"));
 * ```
 */
export async function forward(
  request: Request,
  url: string | URL,
  options: ForwardOptions = {},
): Promise<Response> {
  exchange ??= await import("./forward/exchange.ts");
  return exchange.exchange(request, url, options);
}
