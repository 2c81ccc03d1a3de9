// The readers get a request and no context, so the route's limit travels on the request.
const LIMIT = Symbol("body limit");
type LimitedRequest = Request & { [LIMIT]?: number };

/** The `limits.body` of the request's route, if it has one. */
export function routeBodyLimitOf(request: LimitedRequest): number | undefined {
  return request[LIMIT];
}

/** Tells the readers of `request` its route's `limits.body`. */
export function setRouteBodyLimit(request: LimitedRequest, bytes: number): void {
  request[LIMIT] = bytes;
}
