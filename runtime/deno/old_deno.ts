// Faults of older Denos by which a client could end a process, or keep it from ending.
import { streamOf, withBody } from "../../internal/responses.ts";
import { wholeBodyOf, withStatus } from "./fields.ts";

type Handler<Info> = (request: Request, info: Info) => Response | Promise<Response>;

/** The version of Deno that runs this code, or `undefined` on another runtime. */
export const DENO_VERSION: string | undefined = globalThis.Deno?.version?.deno;

/** Whether this code runs on a Deno older than `version`, such as "2.5.2". */
export function isDenoBefore(version: string): boolean {
  if (DENO_VERSION === undefined) return false;
  const [own, other] = [DENO_VERSION, version].map((text) =>
    text.split(".").map((n) => parseInt(n))
  );
  const index = other.findIndex((part, i) => part !== own[i]);
  return index !== -1 && own[index] < other[index];
}

/** Whether a response whose body is the request's own can end the process, if the client leaves. */
export const ECHO_IS_FATAL: boolean = isDenoBefore("2.8.3");

/** Whether a read of a body that is still waiting when the answer goes out never ends. */
export const READS_CAN_STICK: boolean = !isDenoBefore("2.8.3") && isDenoBefore("2.9.6");

/**
 * Whether any answer but a stream ends the process once its HTTP/2 client has left. Nothing tells in
 * time that a client has left, nor for certain that a request came over HTTP/2.
 */
export const WHOLE_BODY_IS_FATAL: boolean = !isDenoBefore("2.8.3") && isDenoBefore("2.9.3");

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

/**
 * `handler`, with each answer that it does not give at once sent as a stream. So is the answer to
 * HEAD, whose length most of these releases would replace with 0.
 */
export function withStreamedAnswers<Info>(handler: Handler<Info>): Handler<Info> {
  return (request, info) => {
    const isHead = request.method === "HEAD";
    const answer = handler(request, info);
    if (answer instanceof Promise) return answer.then((response) => streamed(response, isHead));
    return isHead ? streamed(answer, true) : answer;
  };
}

function streamed(response: Response, isHead: boolean): Response {
  const { status, headers } = response;
  const body = wholeBodyOf(response);
  if (body === undefined || status < 200 || response.bodyUsed) return response;
  const bytes = typeof body === "string" ? new TextEncoder().encode(body) : body;
  // The constructor refuses a stream for a 204 or a 304. Deno sends those without a body anyway.
  const copy = withStatus(new Response(streamOf(bytes), { headers }), status);
  if (!isHead && status !== 204 && status !== 304) {
    copy.headers.set("content-length", String(bytes?.length ?? 0));
  }
  return copy;
}
