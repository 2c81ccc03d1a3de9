// A few facts are costly to ask of the Web API, and Deno keeps them in fields with symbol keys. Where
// a field is missing, on another runtime or a later Deno, each function takes a slower way to the
// same end.

interface InnerResponse {
  body?: { streamOrStatic?: { body?: unknown } } | null;
}

const innerRequest = field<Request, { header?(name: string): string | null }>(
  "request",
  () => new Request("http://localhost/"),
);
const innerResponse = field<Response, InnerResponse>("response", () => new Response());
const guard = field<Headers, string>("guard", () => new Headers());

/** The Host header. Once `headers` is touched, Deno copies all of them before it answers. */
export function hostOf(request: Request): string | null {
  const inner = innerRequest(request);
  return typeof inner?.header === "function" ? inner.header("host") : request.headers.get("host");
}

/** Reading `body` builds a stream, which takes longer than all the rest of a small request. */
export function hasBody(response: Response): boolean {
  return Boolean(innerResponse(response)?.body ?? response.body);
}

/** Whether the response is known to hold all of its body, so that Deno takes it in one step. */
export function isKnownWhole(response: Response): boolean {
  const body = innerResponse(response)?.body;
  return body === null || body?.streamOrStatic?.body !== undefined;
}

/** Whether the headers are known to be immutable. The only public sign is a write that throws. */
export function isKnownImmutable(headers: Headers): boolean {
  return guard(headers) === "immutable";
}

/** Makes a reader of the field whose symbol has this description, in objects like `sample()`. */
function field<T extends object, Value>(
  description: string,
  sample: () => T,
): (object: T) => Value | undefined {
  let key: symbol | null | undefined;
  return (object) => {
    if (key === undefined) {
      const keys = "Deno" in globalThis ? Object.getOwnPropertySymbols(sample()) : [];
      key = keys.find((each) => each.description === description) ?? null;
    }
    return key === null ? undefined : (object as Record<symbol, Value>)[key];
  };
}
