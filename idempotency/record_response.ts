import { withBody } from "../internal/responses.ts";
import { ReadAhead, withBytes } from "../middleware/common/read_ahead.ts";
import { type Head, type HeaderList, packBody } from "./entries.ts";
import { keptHeaders } from "./headers.ts";
import type { Settings } from "./options.ts";

/** A response on its way to the client and to the store. */
export interface Recording {
  readonly response: Response;
  /** What to keep. It is a promise, which never rejects, if the body is still being made. */
  readonly head: Head | Promise<Head>;
}

/** Copies a response without holding it back. A client that leaves does not stop the copying. */
export async function recordResponse(
  response: Response,
  contextHeaders: HeaderList,
  { maxEntryBytes, maxRunTime }: Settings,
): Promise<Recording> {
  const { status, body } = response;
  const unkept = (reason: string): Head => ({ kind: "unkept", status, reason });
  const kept = (sent: Response, bytes?: Uint8Array): Head => {
    const headers = keptHeaders(sent.headers);
    return { kind: "response", status, headers, contextHeaders, ...bytes && packBody(bytes) };
  };
  if (body === null) return { response, head: kept(response) };
  if (body.locked) return { response, head: unkept("had been read already") };
  // A stop ends such a stream as if it were whole, and a hub's never ends.
  if (/^text\/event-stream\b/i.test(response.headers.get("content-type") ?? "")) {
    return { response, head: unkept("was a stream that no idempotent endpoint's generator made") };
  }

  const ahead = new ReadAhead(body, {
    bytes: maxEntryBytes,
    chunks: Math.ceil(maxEntryBytes / 16) + 1024,
  });
  const ready = await ahead.ready();
  if (ready !== undefined) {
    const whole = withBytes(response, ready);
    return { response: whole, head: kept(whole, ready) };
  }

  const reader = ahead.stream().getReader();
  const streamed = withBody(
    response,
    new ReadableStream<Uint8Array>({
      async pull(controller): Promise<void> {
        const { done, value } = await reader.read();
        if (done) controller.close();
        else controller.enqueue(value);
      },
      cancel: (reason) => void head.then(() => reader.cancel(reason)).catch(() => {}),
    }, { highWaterMark: 0 }),
  );
  // Now, before outer middleware adds to the headers.
  const start = kept(streamed);
  const head = new Promise<Head>((resolve) => {
    const timer = setTimeout(() => {
      ahead.stop();
      resolve(unkept(`took longer than ${maxRunTime} ms`));
    }, maxRunTime);
    (timer as { unref?(): void }).unref?.();
    ahead.whole.then((bytes) => {
      clearTimeout(timer);
      if (bytes !== undefined) resolve({ ...start, ...packBody(bytes) });
      else {resolve(
          unkept(ahead.isOverLimit ? `was larger than ${maxEntryBytes} bytes` : "broke off"),
        );}
    });
  });
  return { response: streamed, head };
}
