// On Node.js, making a `Response` and reading it back takes longer than all the rest of a request. So
// while our own server runs, our builders make a light one, which keeps its parts as they were given.

/** A whole body. */
export type Content = string | Uint8Array<ArrayBuffer> | null;
type HeaderList = [string, string][];

/** How many of our servers are listening. Any other server gets native responses. */
let takers = 0;

/** Has the builders make light responses, until the function that it returns is called. */
export function takeLightResponses(): () => void {
  let isOver = false;
  takers++;
  return () => {
    if (!isOver) takers--;
    isOver = true;
  };
}

/** `new Response(content, init)`. */
export function lightResponse(content: Content, init?: ResponseInit): Response {
  if (!canBeLight(content, init)) return new Response(content, init);
  if (typeof content === "string") return make(content, "text/plain;charset=UTF-8", init);
  // A caller in JavaScript may give `text` any kind of body.
  const isWhole = content === null || content instanceof Uint8Array;
  return isWhole ? make(content, undefined, init) : new Response(content, init);
}

/** A light response or none. The native one that a reader gets has a copy of `content`. */
export function borrow(content: Content, init?: ResponseInit): Response | undefined {
  return canBeLight(content, init) ? make(content, undefined, init) : undefined;
}

/** `Response.json(body, init)`. */
export function lightJson(body: unknown, init?: ResponseInit): Response {
  const text = canBeLight("", init) ? JSON.stringify(body) : undefined;
  return text === undefined ? Response.json(body, init) : make(text, "application/json", init);
}

/** The answer to a WebSocket handshake, whose status the constructor of Node.js refuses. */
export function switchingProtocols(): Response {
  return Object.defineProperties(new Response(null), {
    status: { value: 101 },
    ok: { value: false },
  });
}

/** The native constructor has the words for all that is unusual. */
function canBeLight(content: Content, init: ResponseInit | undefined): boolean {
  if (takers === 0) return false;
  if (init === undefined) return true;
  const { status = 200, statusText } = init;
  return !statusText && Number.isInteger(status) && status >= 200 && status <= 599 &&
    (content === null || (status !== 204 && status !== 205 && status !== 304));
}

function make(content: Content, type: string | undefined, init?: ResponseInit): Response {
  const response = new LightResponse(content, init?.status ?? 200, type, init?.headers);
  return response as unknown as Response;
}

/** It acts as a `Response` in every way, and builds the native parts when they are asked for. */
export class LightResponse {
  readonly #content: Content;
  readonly #status: number;
  /** The headers, until someone asks for a `Headers`. */
  readonly #list: HeaderList;
  #headers: Headers | undefined = undefined;
  /** What holds the body, once someone has asked for that. */
  #holder: Response | undefined = undefined;
  #isSent = false;

  constructor(content: Content, status: number, type: string | undefined, headers?: HeadersInit) {
    this.#content = content;
    this.#status = status;
    this.#list = type === undefined ? [] : [["content-type", type]];
    if (headers === undefined) return;
    this.#headers = new Headers(headers);
    if (type && !this.#headers.has("content-type")) this.#headers.set("content-type", type);
  }

  /** The whole body, which is then used up. It gives nothing for a body that must be read. */
  static take(response: Response): Content | undefined {
    if (!(#content in response) || response.#holder !== undefined) return undefined;
    if (response.#isSent) return undefined;
    response.#isSent = response.#content !== null;
    return response.#content;
  }

  static headerListOf(response: Response): HeaderList | undefined {
    return #list in response && response.#headers === undefined ? response.#list : undefined;
  }

  static hasBody(response: Response): boolean {
    return (#content in response ? response.#content : response.body) !== null;
  }

  static toNative(response: Response): Response {
    if (!(#content in response) || response.bodyUsed) return response;
    const body = response.#holder === undefined ? response.#content : response.body;
    return new Response(body, response);
  }

  get status(): number {
    return this.#status;
  }

  get ok(): boolean {
    return this.#status < 300;
  }

  get headers(): Headers {
    return this.#headers ??= new Headers(this.#list);
  }

  get body(): Response["body"] {
    return this.#content === null ? null : this.#held.body;
  }

  get bodyUsed(): boolean {
    return this.#holder?.bodyUsed ?? this.#isSent;
  }

  clone(): Response {
    const isUntouched = this.#holder === undefined && !this.#isSent;
    return new Response(isUntouched ? this.#content : this.#held.clone().body, this);
  }

  get #held(): Response {
    if (this.#holder !== undefined) return this.#holder;
    this.#holder = new Response(this.#content);
    if (this.#isSent) this.#holder.body?.cancel();
    return this.#holder;
  }

  static {
    const { prototype } = LightResponse;
    Object.setPrototypeOf(prototype, Response.prototype);
    const constants = { statusText: "", type: "default", url: "", redirected: false };
    for (const [name, value] of Object.entries(constants)) {
      Object.defineProperty(prototype, name, { get: () => value, configurable: true });
    }
    for (const name of ["arrayBuffer", "blob", "bytes", "formData", "json", "text"] as const) {
      const value = function (this: LightResponse): Promise<unknown> {
        // `blob` and `formData` go by the type.
        const { headers } = this.#held;
        const type = this.headers.get("content-type");
        if (type === null) headers.delete("content-type");
        else headers.set("content-type", type);
        return this.#held[name]();
      };
      Object.defineProperty(prototype, name, { value, writable: true, configurable: true });
    }
  }
}
