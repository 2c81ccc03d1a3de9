// The server of upload_memory.ts. It writes each uploaded file to the null device.
import { devNull } from "node:os";
import { createLogger, json, readForm, readParts, Router, serve } from "../../mod.ts";

const limit = Infinity;

async function store(stream: ReadableStream<Uint8Array>): Promise<number> {
  using file = await Deno.open(devNull, { write: true });
  let size = 0;
  for await (const chunk of stream) size += await file.write(chunk);
  return size;
}

/** Linux's own count of the resident bytes, now and at their highest. */
function memory(): { now: number; peak: number } {
  const status = Deno.readTextFileSync("/proc/self/status");
  const [now, peak] = [/VmRSS:\s*(\d+)/, /VmHWM:\s*(\d+)/].map((line) => +line.exec(status)![1]);
  return { now: now * 1024, peak: peak * 1024 };
}

const router = new Router()
  .get("/memory", () => json(memory()))
  .post("/readParts", async (request) => {
    let size = 0;
    for await (const part of readParts(request, { limit })) {
      if (part.kind === "file") size += await store(part.stream);
    }
    return json(size);
  })
  .post("/readForm", async (request) => {
    const { file } = await readForm(request, undefined, { limit });
    return json(await store((file as File).stream()));
  })
  .post("/request.body", async (request) => json(await store(request.body!)));

const quiet = createLogger({ level: "error" });
const options = { host: "127.0.0.1", port: 0, readTimeout: 600_000, writeTimeout: 600_000 };
console.log(serve(router, { ...options, logger: quiet }).url);
