// Faults of older Denos by which a client could end a process, or keep it from ending.
import { withBody } from "./merge_headers.ts";
import { wholeBodyOf } from "./deno_fields.ts";
import { isDenoBefore } from "./deno_version.ts";

/** Whether a response whose body is the request's own can end the process, if the client leaves. */
export const ECHO_IS_FATAL: boolean = isDenoBefore("2.8.3");

/** Whether a read of a body that is still waiting when the answer goes out never ends. */
export const READS_CAN_STICK: boolean = !isDenoBefore("2.8.3") && isDenoBefore("2.9.6");

/** `response`, with the request's own body passed through JavaScript, where a fault is caught. */
export function safeEcho(request: Request, response: Response): Response {
  if (request.method === "GET" || request.method === "HEAD") return response;
  // Reading `body` would turn a whole body into a stream, which is sent without its length.
  if (wholeBodyOf(response) !== undefined) return response;
  const { body } = response;
  return body !== null && !body.locked && body === request.body
    ? withBody(response, body.pipeThrough(new TransformStream()))
    : response;
}
