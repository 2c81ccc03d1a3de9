// The server of memory.ts. It needs --v8-flags=--expose-gc.
import {
  createLogger,
  json,
  NotFoundError,
  readJson,
  requestId,
  Router,
  serve,
} from "../../mod.ts";

const logger = createLogger({ stdout: () => {}, stderr: () => {} });
const idle = new TextEncoder().encode("waiting");
let requests = 0;

const router = new Router({ logger })
  .use((_request, _ctx, next) => (requests++, next()), requestId())
  .get("/sync/:id", (_request, ctx) => json(ctx.params))
  .get("/async/:id", (_request, ctx) => Promise.resolve(json(ctx.params)))
  .get("/404/:id", () => {
    throw new NotFoundError("no such thing");
  })
  .get("/500/:id", () => Promise.reject(new Error("broken")))
  .post("/upload", async (request) => json(await readJson(request)))
  .get("/stream", () => new Response(new ReadableStream({ start: (c) => c.enqueue(idle) })))
  .get("/slow", (_request, { signal }) =>
    new Promise((_, reject) => {
      if (signal.aborted) reject(signal.reason);
      signal.addEventListener("abort", () => reject(signal.reason));
    }))
  .get("/memory", async () => {
    // A second pass collects what the first one's finalisers let go of.
    for (let pass = 0; pass < 2; pass++) {
      Reflect.get(globalThis, "gc")();
      await new Promise((resolve) => setTimeout(resolve, 100));
    }
    return json({ requests, ...Deno.memoryUsage() });
  });

serve(router, { port: 0, logger, onListen: ({ url }) => console.log(url) });
