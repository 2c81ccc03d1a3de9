import { isSchema } from "../contract/endpoint.ts";
import { retry } from "../errors/resilience/retry.ts";
import { discard, failureOf, lostConnection, unexpected } from "./failures.ts";
import { fail } from "./idempotency.ts";
import { retryOptionsOf } from "./options.ts";
import { type Call, isRepeatable, send } from "./send.ts";

/** Makes a call, with its retries, and gives its result. */
export function fetchResult(call: Call): Promise<unknown> {
  const { retry: wanted = call.client.retry, signal } = call.options;
  const once = (): Promise<unknown> => send(call, (response) => readResult(call, response));
  const isRetried = wanted && isRepeatable(call);
  return (isRetried ? retry(once, { ...retryOptionsOf(wanted), signal }) : once())
    .catch((error) => fail(call, error));
}

async function readResult(call: Call, response: Response): Promise<unknown> {
  const { status } = response;
  if (status >= 400) throw await failureOf(response, call);
  const { responses } = call.endpoint;
  if (!responses) return await readData(call, response, call.endpoint.response);
  if (status in responses) {
    return { status, data: await readData(call, response, responses[status]) };
  }
  discard(response);
  throw unexpected(call.name, response, Object.keys(responses).join(" or "));
}

async function readData(
  { name, endpoint }: Call,
  response: Response,
  schema: unknown,
): Promise<unknown> {
  if (!schema) return discard(response);
  if (!isSchema(schema)) return response;

  const text = await response.text().catch((cause) => Promise.reject(lostConnection(name, cause)));
  const json = response.ok ? parseJson(text) : undefined;
  const data = endpoint.envelope ? (json as { data?: unknown } | null | undefined)?.data : json;
  if (data !== undefined) return data;
  throw unexpected(name, response, endpoint.envelope ? 'JSON with "data"' : "JSON");
}

/** The value of a JSON text, or `undefined` for any other text. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
