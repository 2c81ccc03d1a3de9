import { isToken } from "../../internal/http_syntax.ts";
import type { MiddlewareDescription } from "../../router/mod.ts";

/** How clients send a token in `Authorization`. */
export interface TokenScheme {
  /** The word before the token, which also begins a challenge. */
  readonly name: string;
  /** How OpenAPI says it. */
  readonly security: NonNullable<MiddlewareDescription["security"]>["scheme"];
  /** The request's token, which may be empty, or `undefined` if the client has not tried. */
  read(request: Request): string | undefined;
}

/** The scheme for the option `scheme` of `middleware`. `format` tells OpenAPI what the token is. */
export function tokenSchemeOf(middleware: string, name = "Bearer", format?: string): TokenScheme {
  if (!isToken(name)) {
    throw new TypeError(
      `${middleware} scheme is ${JSON.stringify(name)}; expected one word, such as "Token"`,
    );
  }
  const pattern = new RegExp(`^${name.replace(/\W/g, "\\$&")}(?: +(.*))?$`, "i");
  return {
    name,
    // Generators and Swagger UI know no HTTP scheme but Basic and Bearer. All can send a header.
    security: name.toLowerCase() === "bearer"
      ? { type: "http", scheme: "bearer", ...format && { bearerFormat: format } }
      : { type: "apiKey", in: "header", name: "Authorization", description: `\`${name} <token>\`` },
    read(request): string | undefined {
      const match = pattern.exec(request.headers.get("authorization") ?? "");
      return match === null ? undefined : match[1] ?? "";
    },
  };
}
