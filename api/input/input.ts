import { realRequest } from "../../http/real_request.ts";
import { RequestHead } from "../../runtime/request_head.ts";

/** A handler's first argument, as the server sees it. */
export interface Input {
  params: unknown;
  query: unknown;
  headers: unknown;
  body: unknown;
  readonly request: Request;
}

/** The input before its parts have been read. */
export function emptyInput(request: Request, params: unknown): Input {
  return request instanceof RequestHead
    ? new LazyInput(request, params)
    : { params, query: undefined, headers: undefined, body: undefined, request };
}

/** An input whose `request` is built on first use. That member is its own, so `{ ...input }` has it. */
class LazyInput implements Input {
  params: unknown;
  query: unknown = undefined;
  headers: unknown = undefined;
  body: unknown = undefined;
  declare readonly request: Request;
  readonly #head: Request;

  static readonly #REQUEST = {
    enumerable: true,
    configurable: true,
    get(this: LazyInput): Request {
      return realRequest(this.#head);
    },
    set(value: Request): void {
      Object.defineProperty(this, "request", { value, writable: true });
    },
  };

  constructor(head: Request, params: unknown) {
    this.params = params;
    this.#head = head;
    Object.defineProperty(this, "request", LazyInput.#REQUEST);
  }
}
