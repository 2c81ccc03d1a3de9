import { isForbiddenMethod } from "../../internal/http_syntax.ts";
import type { NodeUpload } from "./upload.ts";

/** What a request asks of its channel. */
interface Source {
  readonly upload: NodeUpload | undefined;
  onClose(listener: () => void): void;
}

/**
 * A real `Request`, so that `fetch`, `clone` and the constructor take it. Its URL is as the client
 * sent it, as on Deno, and its signal is built on first use: a copy does not follow that signal.
 */
export class NodeRequest extends Request {
  readonly #url: string;
  readonly #method: string;
  readonly #source: Source;
  #signal: AbortSignal | undefined = undefined;

  /** `rawHeaders` has names and values in turn. */
  static from(url: string, method: string, rawHeaders: string[], source: Source): Request {
    const init = method === "GET" ? undefined : {
      method: isForbiddenMethod(method) ? "POST" : method,
      body: source.upload?.stream,
      duplex: "half",
    };
    let request: Request;
    try {
      request = new NodeRequest(url, init, url, method, source);
    } catch {
      // The server's check of the host refuses this request, in its own words.
      request = new NodeRequest("http://invalid/", undefined, url, method, source);
    }
    const { headers } = request;
    for (let i = 0; i < rawHeaders.length; i += 2) {
      if (rawHeaders[i][0] !== ":") headers.append(rawHeaders[i], rawHeaders[i + 1]);
    }
    return request;
  }

  private constructor(
    parsable: string,
    init: RequestInit | undefined,
    url: string,
    method: string,
    source: Source,
  ) {
    super(parsable, init);
    this.#url = url;
    this.#method = method;
    this.#source = source;
  }

  static {
    // The declared members are fields, which a class cannot override with getters.
    const getters: Record<string, (this: NodeRequest) => unknown> = {
      url(): string {
        // A constructor may read its own members, before ours are there.
        return #url in this ? this.#url : Reflect.get(Request.prototype, "url", this);
      },
      method(): string {
        return #method in this ? this.#method : Reflect.get(Request.prototype, "method", this);
      },
      bodyUsed(): boolean {
        return this.#source.upload?.isInUse || Reflect.get(Request.prototype, "bodyUsed", this);
      },
      signal(): AbortSignal {
        if (this.#signal !== undefined) return this.#signal;
        const controller = new AbortController();
        this.#source.onClose(() => controller.abort());
        return this.#signal = controller.signal;
      },
    };
    for (const [name, get] of Object.entries(getters)) {
      Object.defineProperty(NodeRequest.prototype, name, { get, configurable: true });
    }
  }
}
