import type { RetryOptions } from "../errors/resilience/retry.ts";
import { checkCustomFormat, type CustomErrorFormat } from "../errors/transport/custom_format.ts";
import {
  checkFlag,
  checkFunction,
  checkNumber,
  checkOptionNames,
  MAX_DELAY,
} from "../internal/check_option.ts";

/**
 * Headers by name, or what `new Headers()` takes. One that is `undefined` is left out.
 *
 * @internal
 */
export type HeaderValues =
  | Headers
  | [string, string][]
  | Readonly<Record<string, string | undefined>>;

/**
 * What can be set for a whole client, and again for one call.
 *
 * @internal
 */
export interface SharedOptions {
  /** More headers. A function is called before each attempt, so it can renew a token. */
  readonly headers?: HeaderValues | (() => HeaderValues | Promise<HeaderValues>);
  /** Milliseconds for each attempt; for a stream or a `Response`, until it begins. Default: none. */
  readonly timeout?: number;
  /** Repeats an idempotent call: `true`, a number of retries, or the options of `retry`. Default: no. */
  readonly retry?: boolean | number | Omit<RetryOptions, "signal">;
  /** How an event stream reconnects, given like `retry`. Default: for as long as it takes. */
  readonly reconnect?: boolean | number | Omit<RetryOptions, "signal">;
  /** Milliseconds of silence after which an event stream counts as lost. Default: 60,000. */
  readonly idleTimeout?: number;
  /** Sees the status and headers of each response, failed ones too. It must not read the body. */
  readonly onResponse?: (response: Response) => unknown;
}

/** The settings of a client. */
export interface ClientOptions extends SharedOptions {
  /** The URL of the group that serves the contract. In a browser it may be a path. Default: `"/"`. */
  readonly baseUrl?: string | URL;
  /** Sends a request. With `router.fetch`, no socket is used. Default: the global `fetch`. */
  readonly fetch?: (request: Request) => Response | Promise<Response>;
  /** As for `fetch`. In a browser, `"include"` sends cookies to another origin. */
  readonly credentials?: "omit" | "same-origin" | "include";
  /** Keeps the service's cookies and sends them back, as a browser does. Default: `false`. */
  readonly keepCookies?: boolean;
  /** The service's format from `defineErrorFormat`. The built-in formats need no setting. */
  readonly errorFormat?: CustomErrorFormat;
}

/** The settings of one call. They replace the client's, except `headers` and `onResponse`, which add. */
export interface CallOptions extends SharedOptions {
  /** Cancels the call, which then throws the signal's reason. */
  readonly signal?: AbortSignal;
  /** Starts an event stream after the event with this id. */
  readonly lastEventId?: string;
  /** The key of a call to an `idempotent` endpoint, to repeat it later. Default: a random one. */
  readonly idempotencyKey?: string;
}

const SHARED = ["headers", "timeout", "retry", "reconnect", "idleTimeout", "onResponse"];

/** Throws for a wrong option of `createClient`. */
export function checkClientOptions(options: ClientOptions): void {
  checkShared("createClient", options, [
    "baseUrl",
    "fetch",
    "credentials",
    "keepCookies",
    "errorFormat",
  ]);
  checkCustomFormat("createClient", options.errorFormat);
  if (options.fetch !== undefined) checkFunction("createClient's fetch", options.fetch);
  // On a server, one jar would carry each user's cookies into the next user's calls.
  checkFlag("createClient's keepCookies", options.keepCookies, true);
  const baseUrl = String(options.baseUrl ?? "");
  if (!/^(?:https?:\/\/[^/@]+(?=\/|$)|\.{0,2}\/|$)/i.test(baseUrl) || /[?#]/.test(baseUrl)) {
    // The value is not shown, since the part that is wrong may be a password or a key.
    throw new TypeError(
      'createClient\'s baseUrl must be an http or https URL, or a path such as "/api", with no ' +
        "user name, query or fragment",
    );
  }
}

/** Throws for a wrong option of the call `name`. */
export function checkCallOptions(name: string, options: CallOptions): void {
  checkShared(name, options, ["signal", "lastEventId", "idempotencyKey"]);
}

/** The options of `retry` that a `retry` or `reconnect` option stands for. */
export function retryOptionsOf(option: SharedOptions["retry"]): RetryOptions {
  if (typeof option === "object") return option;
  return option === true ? {} : { maxRetries: Number(option ?? 0) };
}

function checkShared(caller: string, options: SharedOptions, more: string[]): void {
  checkOptionNames(caller, options, [...more, ...SHARED]);
  for (const name of ["timeout", "idleTimeout"] as const) {
    const delay = options[name] ?? Infinity;
    if (delay !== Infinity) checkNumber(`${caller}'s ${name}`, delay, { min: 1, max: MAX_DELAY });
  }
  if (options.onResponse !== undefined) checkFunction(`${caller}'s onResponse`, options.onResponse);
}
