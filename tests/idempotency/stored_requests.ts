import { Buffer } from "node:buffer";
import { service, word } from "./support.ts";

const JSON_TYPE = { "content-type": "application/json" };
const FORM = '--b\r\nContent-Disposition: form-data; name="a"\r\n\r\n1\r\n--b--\r\n';

/** Sends a request for each kind of record, and gives what a client sees of each answer. */
export async function sendAll(store) {
  let runs = 0;
  const { group, post } = service({
    ask: () => (runs++, [{ ...word("☕"), retry: 5 }, word("two\nlines")]),
  }, { store, maxEntryBytes: 100 });
  const bytes = (...values) => new Response(Uint8Array.from(values), { status: 201 });
  group.post("/text", (_request, ctx) => {
    ctx.responseHeaders.set("location", `/text/${++runs}`);
    return new Response("tea ☕", { status: 402, headers: { "content-type": "text/plain" } });
  });
  group.post("/bytes", () => (runs++, bytes(0, 255)));
  group.post("/large", () => (runs++, bytes(...new Uint8Array(101))));
  const question = { body: '{"question":"why"}', headers: JSON_TYPE };

  await post("/answers", "cancelled", { headers: { "idempotency-cancel": "true" } });
  const answers = {};
  for (
    const [key, path, init] of [
      ["text", "/text?a=1", { body: "one" }],
      ["form", "/bytes", {
        body: FORM,
        headers: { "content-type": "multipart/form-data; boundary=b" },
      }],
      ["large", "/large", {}],
      ["stream", "/answers", question],
      ["cancelled", "/answers", question],
    ]
  ) {
    const response = await post(path, key, init);
    const { status, headers } = response;
    const body = Buffer.from(await response.arrayBuffer()).toString(
      key === "form" ? "hex" : "utf8",
    );
    const code = headers.get("x-error-code");
    answers[key] = { status, location: headers.get("location"), ...code ? { code } : { body } };
  }
  return { answers, runs };
}
