// Each of these errors is `remote`: a handler that lets one through answers 502, and shows none of it.
import type { Endpoint } from "../contract/types.ts";
import { DependencyError, NetworkError, TimeoutError } from "../errors/built_in.ts";
import { ClassifiedError } from "../errors/classified_error.ts";
import { errorFromResponse } from "../errors/transport/from_response.ts";
import type { ClientOptions } from "./options.ts";

/** The error that a failed response stands for, as the class that the endpoint declares. */
export async function failureOf(
  response: Response,
  { endpoint: { errors }, client: { errorFormat } }: { endpoint: Endpoint; client: ClientOptions },
): Promise<ClassifiedError> {
  const error = await errorFromResponse(response, { errorFormat });
  // The registry knows what `define` made, but not a class that extends it to add methods.
  const declared = errors.find(({ code, prototype }) =>
    code === error.code && prototype instanceof error.constructor
  );
  return declared ? Object.setPrototypeOf(error, declared.prototype) : error;
}

/** The error for what `fetch` or a body's reader threw. Browsers never tell why they failed. */
export function lostConnection(name: string, cause?: unknown): unknown {
  // A `fetch` of the user's may throw errors of its own, and Deno may lack a permission.
  if (cause instanceof ClassifiedError || (cause as Error)?.name === "NotCapable") return cause;
  const options = { retryable: true, ...cause !== undefined && { cause } };
  return remote(new NetworkError(`the connection for ${name} failed or was lost`, options));
}

/** The error for a service that has been silent for too long. */
export function timedOut(name: string, delay: number): ClassifiedError {
  return remote(new TimeoutError(`${name} got no answer within ${delay} ms`));
}

/** The error for a success that is not the endpoint's, such as a site's front page. */
export function unexpected(name: string, response: Response, expected: string): ClassifiedError {
  const type = response.headers.get("content-type")?.slice(0, 100) ?? "no content type";
  return badAnswer(`${name} got a ${response.status} with ${type}; expected ${expected}`);
}

/** The error for an answer that the client cannot use, however often it asks. */
export function badAnswer(message: string): ClassifiedError {
  return remote(new DependencyError(message));
}

/** Lets go of a body that nobody will read. */
export function discard(response: Response): void {
  response.body?.cancel().catch(() => {});
}

/** Marks an error as another service's. */
export function remote(error: ClassifiedError): ClassifiedError {
  return Object.assign(error, { remote: true });
}
