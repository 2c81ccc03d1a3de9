import {
  InputBodyError,
  NetworkError,
  NotImplementedError,
  TimeoutError,
} from "../../errors/built_in.ts";
import { httpError } from "../../errors/http_error.ts";
import { chainOf, leadOf, read } from "../../errors/links.ts";
import { isCancellation } from "../../errors/retryable.ts";
import { isForbiddenMethod } from "../../internal/http_syntax.ts";
import { host } from "../../runtime/current.ts";
import { hasDeadline, signalOf } from "../../runtime/request_signal.ts";
import { answerOf } from "./answer.ts";
import { correctVary, upstreamHeaders } from "./headers.ts";
import { checkOptions, type ForwardOptions } from "./options.ts";
import { targetOf } from "./target.ts";
import { uploadOf } from "./upload.ts";

const DEFAULT_TIMEOUT = 30_000;

/** The codes with which the system and Node's `fetch` give up waiting by themselves. */
const TIMED_OUT = /^(?:ETIMEDOUT|UND_ERR_(?:CONNECT|HEADERS)_TIMEOUT)$/;

/** Does the work of `forward`. */
export async function exchange(
  request: Request,
  url: string | URL,
  options: ForwardOptions,
): Promise<Response> {
  checkOptions(options);
  const target = targetOf(request, url, options.path);
  checkForwardable(request);
  const { method } = request;
  const upstream = target.origin;
  const headers = upstreamHeaders(request, options);
  const { timeout = hasDeadline(request) ? Infinity : DEFAULT_TIMEOUT, fetch: send = fetch } =
    options;

  const controller = new AbortController();
  const stop = (reason: unknown): void => controller.abort(reason);
  const signal = options.signal === undefined
    ? controller.signal
    : AbortSignal.any([controller.signal, options.signal]);

  async function ask(): Promise<Response> {
    const { body, length, endWith } = await uploadOf(request, stop);
    signal.throwIfAborted();
    if (length !== undefined) headers.set("content-length", String(length));
    let response: Response;
    try {
      response = await send(target.href, {
        ...host.fetch.plainInit(headers),
        method,
        body,
        signal,
      });
    } catch (error) {
      throw explain(error, upstream);
    }
    const answer = answerOf(response, method, upstream);
    correctVary(answer, options);
    return endWith?.(answer) ?? answer;
  }

  const unfollow = follow(signalOf(request), stop);
  const timer = timeout === Infinity ? undefined : setTimeout(() => {
    const message = `the upstream did not answer within ${timeout} ms`;
    stop(new TimeoutError(message, { context: { upstream } }));
  }, timeout);
  try {
    return await unlessAborted(ask, signal);
  } finally {
    clearTimeout(timer);
    // From here on a client that leaves cancels the body. Deno may fire the signal without cause.
    unfollow();
  }
}

function checkForwardable({ method, headers }: Request): void {
  if (isForbiddenMethod(method)) {
    throw new NotImplementedError(`forward cannot pass on a ${method} request`);
  }
  if (/websocket/i.test(headers.get("upgrade") ?? "")) {
    throw new NotImplementedError("forward cannot pass on a WebSocket");
  }
}

/** Calls `stop` when the request is no longer wanted, until the returned function is called. */
function follow(signal: AbortSignal, stop: (reason: unknown) => void): () => void {
  const onAbort = (): void => {
    const { reason } = signal;
    // The status that nginx logs for this. Node.js servers give a string as the reason.
    const hasLeft = isCancellation(reason) || typeof reason === "string";
    stop(hasLeft ? httpError(499, "the client closed the request") : reason);
  };
  if (signal.aborted) onAbort();
  else signal.addEventListener("abort", onAbort);
  return () => signal.removeEventListener("abort", onAbort);
}

/** The result of `work`, or the signal's reason as soon as it fires, whatever `work` waits for. */
function unlessAborted(work: () => Promise<Response>, signal: AbortSignal): Promise<Response> {
  signal.throwIfAborted();
  return new Promise((resolve, reject) => {
    const onAbort = (): void => reject(signal.reason);
    signal.addEventListener("abort", onAbort);
    work().then(resolve, reject).finally(() => signal.removeEventListener("abort", onAbort));
  });
}

/** The error for a `fetch` that failed. Clients see its message, so the address is in its context. */
function explain(cause: unknown, upstream: string): unknown {
  // A missing permission is this service's fault, and a classified error has its status already.
  if (read(cause, "name") === "NotCapable" || leadOf(cause) !== undefined) return cause;
  if (chainOf(cause).some(host.quirks.isLostUpload)) {
    return new InputBodyError("the request body was cut short", { cause });
  }
  const options = { cause, context: { upstream } };
  return chainOf(cause).some((link) => TIMED_OUT.test(String(read(link, "code"))))
    ? new TimeoutError(`the upstream did not answer in time`, options)
    : new NetworkError(`the upstream gave no response`, options);
}
