import { checkFunction, refuseOption } from "../../internal/check_option.ts";
import { type TokenScheme, tokenSchemeOf } from "../../middleware/common/token_scheme.ts";
import type { MiddlewareDescription } from "../../router/mod.ts";
import type { JwtAuthOptions } from "./options.ts";

type SecurityScheme = NonNullable<MiddlewareDescription["security"]>["scheme"];
type FindToken = NonNullable<JwtAuthOptions["token"]>;

/** Where one `jwtAuth` finds its tokens. */
export interface TokenSource extends TokenScheme {
  /** The request headers that it reads. */
  readonly headers: readonly string[];
}

/** The source that the options `token` and `scheme` ask for. */
export function tokenSourceOf({ token, scheme }: JwtAuthOptions<unknown>): TokenSource {
  const standard = tokenSchemeOf("jwtAuth", scheme, "JWT");
  if (token === undefined) return { ...standard, headers: ["Authorization"] };
  checkFunction("jwtAuth token", token);
  const headers = headersReadBy(token);
  return {
    name: standard.name,
    headers,
    security: placeOf(token, headers) ?? standard.security,
    read(request): string | undefined {
      const found: unknown = token(request) ?? "";
      if (typeof found === "string") return found || undefined;
      return refuseOption("the result of jwtAuth token", found, "a string or null");
    },
  };
}

// `Vary` and OpenAPI must name the place that the function reads. Trying it on made-up requests
// tells that place, so that users need not state it twice.

function headersReadBy(find: FindToken): string[] {
  const request = new Request("http://localhost/");
  const names = new Set<string>();
  const note = (name: string): null => (names.add(name), null);
  Object.defineProperties(request.headers, { get: { value: note }, has: { value: note } });
  attempt(find, request);
  return [...names];
}

function placeOf(find: FindToken, headers: readonly string[]): SecurityScheme | undefined {
  // The name of a cookie or a parameter is mostly a word of the function, which then gives it back.
  const words = [...new Set(String(find).match(/[\w-]+/g))];
  const pairs = words.map((word) => `${word}=${word}`);
  const requests = {
    cookie: new Request("http://localhost/", { headers: { cookie: pairs.join("; ") } }),
    query: new Request(`http://localhost/?${pairs.join("&")}`),
  };
  const header = headers.find((name) => name.toLowerCase() !== "cookie");
  if (header !== undefined) return { type: "apiKey", in: "header", name: header };
  for (const place of ["cookie", "query"] as const) {
    const found = attempt(find, requests[place]);
    const name = words.find((word) => word === found);
    if (name !== undefined) return { type: "apiKey", in: place, name };
  }
  return headers.length > 0 ? { type: "apiKey", in: "header", name: "Cookie" } : undefined;
}

function attempt(find: FindToken, request: Request): unknown {
  let found: unknown;
  try {
    found = find(request);
  } catch {
    // It may count on what an earlier middleware has checked.
  }
  if (!(found instanceof Promise)) return found;
  found.catch(() => {});
  return refuseOption("the result of jwtAuth token", found, "a string or null");
}
