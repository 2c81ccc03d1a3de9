/** The channel that a head came from. */
interface Source {
  readonly request: Request;
  readonly upload?: { readonly isInUse: boolean };
}

/**
 * Stands for a `Request` that has not been built, among our own layers that are `headOnly`. The
 * user's code never gets one. Whatever a head does not know, it asks of the real request.
 */
export class RequestHead {
  readonly url: string;
  readonly method: string;
  readonly headers: RawHeaders;
  readonly #source: Source;

  /** `rawHeaders` has names and values in turn. */
  constructor(url: string, method: string, rawHeaders: readonly string[], source: Source) {
    this.url = url;
    this.method = method;
    this.headers = new RawHeaders(rawHeaders, source);
    this.#source = source;
  }

  get real(): Request {
    return this.#source.request;
  }

  get bodyUsed(): boolean {
    return this.#source.upload?.isInUse ?? false;
  }

  get body(): Request["body"] {
    return this.real.body;
  }

  get signal(): AbortSignal {
    return this.real.signal;
  }

  bytes(): Promise<Uint8Array> {
    return this.real.bytes();
  }
}

class RawHeaders {
  readonly #raw: readonly string[];
  readonly #source: Source;

  constructor(raw: readonly string[], source: Source) {
    this.#raw = raw;
    this.#source = source;
  }

  get(name: string): string | null {
    const raw = this.#raw;
    let value: string | null = null;
    for (let i = 0; i < raw.length; i += 2) {
      if (raw[i].length !== name.length) continue;
      if (raw[i] !== name && raw[i].toLowerCase() !== name.toLowerCase()) continue;
      // `Headers` knows how each name joins its values.
      if (value !== null) return this.#source.request.headers.get(name);
      value = raw[i + 1];
    }
    return value;
  }

  has(name: string): boolean {
    return this.get(name) !== null;
  }

  keys(): ReturnType<Headers["keys"]> {
    return this.#source.request.headers.keys();
  }

  [Symbol.iterator](): ReturnType<Headers["entries"]> {
    return this.#source.request.headers.entries();
  }
}
