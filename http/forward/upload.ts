import { InputBodyError } from "../../errors/built_in.ts";
import { host } from "../../runtime/current.ts";
import { declaredLength, enforcedLengthOf, routeBodyLimitOf } from "../../runtime/framing.ts";
import { explainFailedRead, keptBody, tooLarge } from "../body.ts";

/** A request's body on its way to the upstream. */
export interface Upload {
  readonly body: BodyInit | null;
  /** The length to state for a stream. */
  readonly length?: number;
  /** Passes on the upstream's answer. An upload that is still unfinished at its end is cut. */
  readonly endWith?: (answer: Response) => Response;
}

/** Deno sends these outside JavaScript and does not mark them used, so a retry would send a rest. */
const handedOver = new WeakSet<ReadableStream>();

/**
 * The body of `request`, held to its route's `limits.body`. `fetch` reports a body that fails as it
 * does a broken connection, so `onFailure` hears of it first: that is not the upstream's fault.
 */
export async function uploadOf(
  request: Request,
  onFailure: (error: unknown) => void,
): Promise<Upload> {
  if (request.method === "GET" || request.method === "HEAD") return { body: null };
  // A middleware may have read it, to check a signature for example.
  const kept = keptBody(request);
  if (kept !== undefined) return { body: await kept };
  const { body } = request;
  if (request.bodyUsed || (body !== null && handedOver.has(body))) {
    throw new TypeError(
      "forward needs the request body, which has been read already, as by request.json() or forward: " +
        "use readJson, readForm or readBytes, which leave it for the next reader",
    );
  }

  const isChunked = request.headers.has("transfer-encoding");
  const length = isChunked ? undefined : declaredLength(request);
  const limit = routeBodyLimitOf(request) ?? Infinity;
  if (length !== undefined && length > limit) throw tooLarge(limit);
  if (body === null || length === 0) return { body: null };
  const needsNoCount = length !== undefined &&
    (limit === Infinity || enforcedLengthOf(request) === length);
  if (needsNoCount && host.fetch.takesLengthFromStream) {
    handedOver.add(body);
    return { body };
  }

  const reader = body.getReader();
  // With neither header there is mostly no body, and an empty stream would be sent as a chunked one.
  let first = length === undefined && !isChunked ? await firstBytes(reader) : undefined;
  if (first?.done) return { body: null };

  let size = 0;
  let isCancelled = false;
  let isSent = false;
  let output: ReadableStreamDefaultController;
  async function pull(controller: ReadableStreamDefaultController): Promise<void> {
    const { done, value } = first ?? await firstBytes(reader);
    first = undefined;
    size += value?.byteLength ?? 0;
    if (size > limit) throw tooLarge(limit);
    if (length !== undefined && (done ? size < length : size > length)) {
      throw new InputBodyError(`the request body does not have its stated length, ${length} bytes`);
    }
    isSent = done || size === length;
    if (done) controller.close();
    else controller.enqueue(value);
  }
  const counted = new ReadableStream({
    start: (controller) => void (output = controller),
    pull: (controller) =>
      pull(controller).catch((error) => {
        // Once the upstream wants no more, an early end is nobody's fault.
        if (!isCancelled) onFailure(error);
        reader.cancel(error).catch(() => {});
        throw error;
      }),
    cancel(reason): Promise<void> {
      isCancelled = true;
      return reader.cancel(reason).catch(() => {});
    },
  }, { highWaterMark: 0 });

  // Once a streamed answer is out, Deno never ends a read of the upload, even if the client leaves.
  // The connection to the upstream would stay open for ever.
  function cut(): void {
    if (isSent || isCancelled) return;
    isCancelled = true;
    output.error(new Error("the upstream answered before the end of the upload"));
    reader.cancel().catch(() => {});
  }
  function endWith(answer: Response): Response {
    if (answer.body === null) cut();
    if (isSent || isCancelled) return answer;
    return new Response(answer.body!.pipeThrough(new TransformStream({ flush: cut })), answer);
  }
  return { body: host.fetch.unbuffered(counted), length, endWith };
}

/** Deno begins a body that has no bytes with an empty chunk. */
async function firstBytes(
  reader: ReadableStreamDefaultReader<Uint8Array>,
): Promise<ReadableStreamReadResult<Uint8Array>> {
  for (;;) {
    const result = await reader.read().catch(explainFailedRead);
    if (result.done || result.value.byteLength > 0) return result;
  }
}
