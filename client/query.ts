// Options for TanStack Query. They are plain objects, so nothing here depends on that package.
import type { CallError } from "../contract/error_types.ts";
import { retryAfterOf } from "../errors/links.ts";
import { isRetryable } from "../errors/retryable.ts";
import { callers } from "./create_client.ts";
import type { CallInput } from "./encode.ts";
import { type CallOptions, checkCallOptions } from "./options.ts";
import type { CallPromise } from "./types.ts";

/** TanStack Query's own number of retries, and its backoff. */
const MAX_RETRIES = 3;
const FIRST_DELAY = 1000;

/** As for `retry`: an error that asks for a longer wait is given to the page. */
const MAX_RETRY_AFTER = 60_000;

/** @internal */
type Caller<Input, Data, Errors> = (input: Input) => CallPromise<Data, Errors>;

/** @internal */
type Settings = Omit<CallOptions, "signal" | "lastEventId" | "reconnect" | "idleTimeout">;

/** @internal */
type Query<Data, Errors> = {
  queryKey: readonly unknown[];
  queryFn: (context: { signal: AbortSignal }) => Promise<[Data] extends [void] ? null : Data>;
  retry: (failures: number, error: CallError<Errors>) => boolean;
  retryDelay: (failures: number, error: CallError<Errors>) => number;
};

/** @internal */
type Mutation<Input, Data, Errors> = {
  mutationKey: readonly unknown[];
  mutationFn: (input: undefined extends Input ? Input | void : Input) => Promise<Data>;
  retry: (failures: number, error: CallError<Errors>) => boolean;
};

/**
 * The options of a TanStack query for one call. Cancelling the query cancels the request, and only
 * a retryable error is retried.
 *
 * ```ts
 * import { asQuery, createClient } from "@sluice/http/client";
 * import { endpoint } from "@sluice/http/contract";
 * import { z } from "zod";
 *
 * const client = createClient({ read: endpoint("GET /notes/:id", { response: z.string() }) });
 *
 * asQuery(client.read, { params: { id: 7 } }); // for useQuery
 * asQuery(client.read); // for invalidateQueries: its key matches every id
 * ```
 */
export function asQuery<Input, Data, Errors>(
  call: Caller<Input, Data, Errors>,
  input: NoInfer<Input>,
  options?: Settings,
): Query<Data, Errors>;
/** The options of a query for an endpoint that needs no input. */
export function asQuery<Data, Errors>(call: () => CallPromise<Data, Errors>): Query<Data, Errors>;
/** The key that matches every query of an endpoint. */
export function asQuery(call: Caller<never, unknown, unknown>): { queryKey: readonly unknown[] };
export function asQuery(call: unknown, input: unknown = {}, options: Settings = {}): unknown {
  const { send, key } = prepare("asQuery", call, options);
  return {
    queryKey: key(input as CallInput),
    // The two layers of retries would multiply. TanStack Query takes `undefined` for a mistake.
    queryFn: async ({ signal }: { signal: AbortSignal }) =>
      await send(input, { retry: false, ...options, signal }) ?? null,
    retry: (failures: number, error: unknown) =>
      failures < MAX_RETRIES && isRetryable(error) && (retryAfterOf(error) ?? 0) <= MAX_RETRY_AFTER,
    retryDelay: (failures: number, error: unknown) =>
      Math.max(retryAfterOf(error) ?? 0, Math.min(FIRST_DELAY * 2 ** failures, 30_000)),
  };
}

/**
 * The options of a TanStack mutation for an endpoint. `mutate` takes the input of a call. Only the
 * client's own `retry` repeats it, since only the client knows whether that is safe.
 *
 * ```ts
 * import { asMutation, createClient } from "@sluice/http/client";
 * import { endpoint } from "@sluice/http/contract";
 *
 * const client = createClient({ remove: endpoint("DELETE /notes/:id") });
 * asMutation(client.remove, { retry: 2 }); // for useMutation
 * ```
 */
export function asMutation<Input, Data, Errors>(
  call: Caller<Input, Data, Errors>,
  options?: Settings,
): Mutation<Input, Data, Errors>;
export function asMutation(call: unknown, options: Settings = {}): unknown {
  const { send, key } = prepare("asMutation", call, options);
  return {
    mutationKey: key({}),
    mutationFn: (input: unknown) => send(input, options),
    retry: () => false,
  };
}

function prepare(caller: string, call: unknown, options: Settings): {
  send: (input: unknown, options: CallOptions) => Promise<unknown>;
  key: (input: CallInput) => unknown[];
} {
  const [target, client] = callers.get(call as object) ?? [];
  if (target === undefined) {
    throw new TypeError(`${caller} takes a function of a client, as in ${caller}(client.read)`);
  }
  const { keys, name, endpoint: { method, pattern, events } } = target;
  if (events) throw new TypeError(`${caller} cannot take ${name}: read its events with for await`);
  checkCallOptions(caller, options);

  function plain(_key: string, value: unknown): unknown {
    if (typeof value === "bigint") return String(value);
    if (!/Blob|File|Stream|Buffer|FormData|SearchParams/.test(tagOf(value))) return value;
    throw new TypeError(`a ${tagOf(value)} cannot be in the key of ${name}; use asMutation`);
  }
  // Two clients may have endpoints of one name. A filter's object matches any that has more fields.
  const route = `${method} ${String(client?.baseUrl ?? "").replace(/\/+$/, "")}${pattern}`;
  function key(input: CallInput): unknown[] {
    const parts = Object.entries(JSON.parse(JSON.stringify(input, plain)))
      .filter(([part, value]) => part === "body" || JSON.stringify(value) !== "{}");
    return [...keys, { route, ...Object.fromEntries(parts) }];
  }
  return { send: call as never, key };
}

function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}
