import type { Endpoint } from "../contract/types.ts";
import { isResponse } from "../internal/responses.ts";
import { describe } from "../sse/event.ts";
import { resultWriter } from "./result.ts";

/** Makes the function that turns a handler's `{ status, data }` into the endpoint's response. */
export function responsesWriter(
  endpoint: Endpoint,
  name: string,
): (result: unknown) => Response | Promise<Response> {
  const writers = new Map<unknown, ReturnType<typeof resultWriter>>(
    Object.entries(endpoint.responses!).map(([key, schema]) => {
      const status = Number(key);
      return [status, resultWriter({ ...endpoint, status, response: schema ?? undefined }, name)];
    }),
  );
  return (result) => {
    if (isResponse(result)) return result;
    const { status, data } = Object(result);
    const write = writers.get(status);
    if (write !== undefined) return write(data);
    throw new TypeError(
      `the handler ${name} gave the status ${describe(status)}; expected { status, data } with ` +
        `one of ${[...writers.keys()].join(", ")}`,
    );
  };
}
