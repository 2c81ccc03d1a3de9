import type { ErrorClass } from "../errors/classified_error.ts";

/** An OpenAPI Security Scheme Object. */
export type SecurityScheme =
  & { readonly description?: string }
  & (
    | { readonly type: "http"; readonly scheme: string; readonly bearerFormat?: string }
    | { readonly type: "apiKey"; readonly in: "cookie" | "header" | "query"; readonly name: string }
    | { readonly type: "openIdConnect"; readonly openIdConnectUrl: string }
  );

/** The credentials that a middleware reads. */
export interface Security {
  /** The scheme's name in the document. Different schemes with one name are numbered. */
  readonly name: string;
  readonly scheme: SecurityScheme;
  /** Whether a request without credentials goes on too, as with a session. */
  readonly optional?: boolean;
  readonly scopes?: readonly string[];
}

/** What a middleware adds to the OpenAPI document of each route that it wraps. */
export interface Description {
  /** The errors that it can answer with: classes, or statuses as given to `httpError`. */
  readonly errors?: readonly (ErrorClass | number)[];
  /** The headers that come with those errors, each with a sentence about it. */
  readonly errorHeaders?: Readonly<Record<string, string>>;
  /** It implies no error: list the 401 in `errors`. */
  readonly security?: Security;
  /** Whether the description holds for a route. Default: for every route. */
  readonly appliesTo?: (route: DescribedRoute) => boolean;
}

/** What {@link Description.appliesTo} is told of a route. */
export interface DescribedRoute {
  readonly method: string;
  /** Whether the route takes a request body. */
  readonly hasBody: boolean;
}

const descriptions = new WeakMap<object, Description>();

/** Notes what `middleware` does for `openApi`, and returns it. */
export function describe<M extends object>(middleware: M, description: Description): M {
  descriptions.set(middleware, description);
  return middleware;
}

/** What was noted for a middleware, if anything was. */
export function descriptionOf(middleware: object): Description | undefined {
  return descriptions.get(middleware);
}
