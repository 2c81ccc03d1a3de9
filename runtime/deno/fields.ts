// A few facts are costly to ask of the Web API, or cannot be asked at all, and Deno keeps them in
// fields with symbol keys. Where a field is missing, as it may be on a later Deno, the caller takes
// a slower way to the same end. Where there is none, `serve` warns.

/** What Deno's server knows of a request. */
export interface InnerRequest {
  header?(name: string): string | null;
  readonly body?: { streamOrStatic?: ReadableStream | { body: unknown; consumed: boolean } } | null;
  _wantsUpgrade?(...args: unknown[]): { response: Response; socket: WebSocket };
}

interface DenoInternals {
  internal: symbol;
  [internal: symbol]: { core?: { cancelTimer?(timer: object): void } } | undefined;
}

interface InnerResponse {
  body?: { streamOrStatic?: { body?: string | Uint8Array } } | null;
  headerList?: [string, string][];
  status?: number;
}

/** A global of this name turns the look-up off, so that tests can show what works without it. */
const PUBLIC_APIS_ONLY = Symbol.for("sluice.publicApisOnly");

/** The server's record of a request. */
export const innerRequest: (request: Request) => InnerRequest | undefined = field("request");

/** The socket behind the response that `Deno.upgradeWebSocket` gave. */
export const socketOf: (response: Response) => WebSocket | undefined = field("[[associated_ws]]");

/** The state of a stream, even a locked one. */
export const streamState: (stream: ReadableStream) => string | undefined = field("[[state]]");

/** The controller of a stream, even a locked one. */
export const streamController: (
  stream: ReadableStream,
) => { error(reason: unknown): void } | undefined = field("[[controller]]");

const innerResponse = field<Response, InnerResponse>("response");
const lazyBody = field<Response, string | null>("lazy static body");
const guard = field<Headers, string>("guard");
const upgraded = field<InnerRequest, unknown>("_upgraded");
const idleTimer = field<WebSocket, unknown>("[[idleTimeoutTimeout]]");

let fieldsAreThere: boolean | undefined;

/** Whether this Deno has the fields of requests, responses and streams. */
export function hasFields(): boolean {
  return fieldsAreThere ??= wholeBodyOf(new Response("x")) === "x" &&
    innerRequest(new Request("http://localhost/")) !== undefined &&
    streamState(new ReadableStream()) !== undefined;
}

/** One header. Once `headers` is touched, Deno copies all of them before it answers. */
export function headerOf(request: Request, name: string): string | null {
  const inner = innerRequest(request);
  return typeof inner?.header === "function" ? inner.header(name) : request.headers.get(name);
}

/** Reads an unread body at once, if it came with the headers and has at most `limit` bytes. */
export function takeArrivedBody(
  request: Request,
  limit: number,
): Uint8Array<ArrayBuffer> | undefined {
  const inner = innerRequest(request);
  const whole = inner?.header && !request.bodyUsed ? inner.body?.streamOrStatic : undefined;
  if (whole === undefined || !("consumed" in whole)) return undefined;
  if (!(whole.body instanceof Uint8Array) || whole.body.length > limit) return undefined;
  whole.consumed = true;
  return whole.body as Uint8Array<ArrayBuffer>;
}

/** Reading `body` builds a stream, which takes longer than all the rest of a small request. */
export function hasBody(response: Response): boolean {
  // Deno puts off building a text body until `headers` is read.
  response.headers;
  return Boolean(innerResponse(response)?.body ?? response.body);
}

/** All of a body that Deno takes in one step; `null` for none; `undefined` for a stream. */
export function wholeBodyOf(response: Response): string | Uint8Array | null | undefined {
  const body = innerResponse(response)?.body;
  return body === null ? lazyBody(response) ?? null : body?.streamOrStatic?.body;
}

/** Gives `response` a status, even one that its constructor would refuse beside a body. */
export function withStatus(response: Response, status: number): Response {
  // Reading `headers` drops the copy with the old status that Deno would have sent.
  response.headers;
  const inner = innerResponse(response);
  if (inner !== undefined) inner.status = status;
  return response;
}

/** Whether the headers are known to be immutable. The only public sign is a write that throws. */
export function isKnownImmutable(headers: Headers): boolean {
  return guard(headers) === "immutable";
}

/** Whether `Deno.upgradeWebSocket` has taken the request, or `undefined` if Deno does not say. */
export function upgradedFlag(request: Request): boolean | undefined {
  const inner = innerRequest(request);
  const flag = inner && upgraded(inner);
  return flag === undefined ? undefined : Boolean(flag);
}

/** Deno leaves a socket's idle timer running if the client vanishes, and the process waits for it. */
export function cancelIdleTimer(socket: WebSocket): void {
  const timer = idleTimer(socket);
  if (typeof timer !== "object" || timer === null) return;
  const deno = globalThis.Deno as unknown as DenoInternals;
  deno[deno.internal]?.core?.cancelTimer?.(timer);
}

/**
 * `Response.json(body, init)`. Given another status than 200, Deno builds a native copy of the
 * response, and throws it away as soon as a header is added. That costs more than routing.
 */
export function jsonResponse(body: unknown, init: ResponseInit | undefined): Response {
  const status = init?.status;
  const isPlain = typeof status === "number" && STATUS_WITH_BODY.has(status) &&
    init!.headers === undefined && init!.statusText === undefined;
  if (!isPlain || !(statusIsLive ??= testStatus())) return Response.json(body, init);
  return withStatus(Response.json(body), status);
}

/** The usual ones. The constructor checks the rest. */
const STATUS_WITH_BODY = new Set([201, 202, 400, 401, 403, 404, 409, 422]);
let statusIsLive: boolean | undefined;

function testStatus(): boolean {
  return withStatus(Response.json(null), 201).status === 201;
}

let listIsLive: boolean | undefined;

/**
 * The list behind a response's changeable headers, where an entry that is added to it shows in
 * `response.headers`. Each call of a method of `Headers` checks its arguments anew, and costs as
 * much as routing a request.
 */
export function headerListOf(response: Response): [string, string][] | undefined {
  // The first read of `headers` completes the list, and drops the copy that Deno would have sent.
  const isChangeable = guard(response.headers) === "response";
  return isChangeable && (listIsLive ??= testList())
    ? innerResponse(response)?.headerList
    : undefined;
}

function testList(): boolean {
  const response = new Response("");
  response.headers.has("x-test");
  innerResponse(response)?.headerList?.push(["x-test", "yes"]);
  return response.headers.get("x-test") === "yes";
}

/** Makes a reader of the field whose symbol has this description. */
function field<T extends object, Value>(description: string): (object: T) => Value | undefined {
  let key: symbol | null | undefined;
  let tries = 0;
  return (object) => {
    // One odd object, such as a test's stand-in for a request, must not decide for all the rest.
    if (key === undefined) key = findKey(object, description) ?? (++tries < 100 ? undefined : null);
    return key ? (object as Record<symbol, Value>)[key] : undefined;
  };
}

function findKey(object: object | null, description: string): symbol | undefined {
  if (object === null || PUBLIC_APIS_ONLY in globalThis) return undefined;
  return Object.getOwnPropertySymbols(object).find((key) => key.description === description) ??
    findKey(Object.getPrototypeOf(object), description);
}
