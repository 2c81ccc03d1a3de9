import type { Route } from "./types.ts";

const namers = new WeakMap<Route, (error: unknown) => string>();

/** Has the failures of `route` carry a code in the simple format, as those of endpoints do. */
export function nameErrors(route: Route, codeOf: (error: unknown) => string): void {
  namers.set(route, codeOf);
}

/** The code to send with an error of this route, if its errors carry one. */
export function errorCodeFor(route: Route | undefined, error: unknown): string | undefined {
  return route && namers.get(route)?.(error);
}
