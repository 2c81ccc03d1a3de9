/** A POST made by hand. With a `type` of null it has no Content-Type. */
export function post(body: BodyInit | null, type: string | null, headers = {}) {
  const request = new Request("http://localhost/", {
    method: "POST",
    body,
    headers,
    duplex: "half",
  });
  if (type === null) request.headers.delete("content-type");
  else request.headers.set("content-type", type);
  return request;
}

/** A body that never ends, and what became of it. */
export function endless(chunkSize = 1024) {
  const seen = { sent: 0, cancelled: false };
  const stream = new ReadableStream({
    pull(controller) {
      seen.sent += chunkSize;
      controller.enqueue(new Uint8Array(chunkSize).fill(0x20));
    },
    cancel: () => void (seen.cancelled = true),
  }, { highWaterMark: 0 });
  return { stream, seen };
}

/** The bytes of `text` in Latin-1. */
export const latin1 = (text: string) => Uint8Array.from(text, (letter) => letter.charCodeAt(0));
