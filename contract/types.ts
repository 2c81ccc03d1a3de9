import type { DeclaredError } from "../errors/classified_error.ts";
import type { Schema } from "../internal/schema_types.ts";

export type { DeclaredError, Schema };

/** What an endpoint takes, what it answers, and how it is described. */
export interface EndpointOptions {
  /** An object schema for the pattern's params. Without it, each param is a string. */
  readonly params?: Schema;
  /** An object schema for the query string. */
  readonly query?: Schema;
  /** An object schema for request headers. */
  readonly headers?: Schema;
  /** The schema of a JSON body. With the class `Request`, the handler reads the body itself. */
  readonly body?: Schema | typeof Request;
  /** An object schema for a URL-encoded or multipart form, which may hold files. */
  readonly form?: Schema;
  /** The status of a success. Default: 200, or 204 without `response` and `events`. */
  readonly status?: number;
  /** The schema of the result. With the class `Response`, both sides get a plain `Response`. */
  readonly response?: Schema | typeof Response;
  /** Several successes: a schema for each status, or `null` for no body. Results are `{ status, data }`. */
  readonly responses?: Readonly<Record<number, Schema | null>>;
  /** Makes the endpoint an event stream: the schema of each event's data, by event name. */
  readonly events?: Readonly<Record<string, Schema>>;
  /** The error classes that the handler throws. */
  // With `[]` the compiler infers a tuple. In an array, a class would vanish into its parent.
  readonly errors?: readonly DeclaredError[] | readonly [];
  /** Whether the result is sent as `{"data":…,"status":N}` or bare. Default: `true`. */
  readonly envelope?: boolean;
  /** Each call has a key, and runs at most once. It needs the `idempotency` middleware. */
  readonly idempotent?: boolean;
  /** Replaces the general limits on body size and time, for this endpoint. */
  readonly limits?: { readonly body?: number; readonly time?: number };
  /** One line for the OpenAPI document. */
  readonly summary?: string;
  /** A longer text for the OpenAPI document, in Markdown. */
  readonly description?: string;
  /** The headings under which the OpenAPI document lists the endpoint. */
  readonly tags?: readonly string[];
  /** Marks the endpoint as deprecated in the OpenAPI document. */
  readonly deprecated?: boolean;
}

/** One operation of an API, as `endpoint` gives it: its options, with the defaults filled in. */
export interface Endpoint<Route extends string = string, Options = unknown>
  extends EndpointOptions {
  /** The method, in capitals. */
  readonly method: string;
  /** The pattern, relative to the server's group and the client's `baseUrl`. */
  readonly pattern: string;
  /** The status of a success; with `responses`, the lowest. */
  readonly status: number;
  /** The error classes that the handler throws. */
  readonly errors: readonly DeclaredError[];
  /** Whether the result is sent as `{"data":…,"status":N}`. */
  readonly envelope: boolean;
  /** Exists in types alone, and carries those of the route and the options. */
  readonly "~types": { readonly route: Route; readonly options: Options };
}

/**
 * What tells an endpoint's type from a contract's.
 *
 * @internal
 */
export interface Typed {
  readonly "~types": { readonly route: unknown; readonly options: unknown };
}

/** Endpoints by name, in a plain object that may be nested. */
export interface Contract {
  /** An endpoint, or more of them. */
  readonly [name: string]: Endpoint | Contract;
}

/**
 * The params of a route as they are written, such as `"id.json" | "page?"`.
 *
 * @internal
 */
export type ParamParts<Route> = Route extends `${string}/:${infer Rest}`
  ? Rest extends `${infer Part}/${infer Tail}` ? Part | ParamParts<`/${Tail}`> : Rest
  : never;

/**
 * A param's name, without what follows it.
 *
 * @internal
 */
export type ParamName<Part> = Part extends `${infer Name}${"." | ":" | "*" | "?"}${string}`
  ? ParamName<Name>
  : Part;

/**
 * The params of a route that has no schema for them. The conditional drops this type's name, which
 * users' declaration files could not import.
 *
 * @internal
 */
export type PlainParams<Route, Value, Parts = ParamParts<Route>> = Route extends unknown ?
    & {
      readonly [Part in Parts & string as Part extends `${string}?` ? never : ParamName<Part>]:
        Value;
    }
    & {
      readonly [Part in Parts & string as Part extends `${string}?` ? ParamName<Part> : never]?:
        Value;
    }
  : never;
