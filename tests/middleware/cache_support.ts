import { cache, type CacheOptions } from "../../middleware/mod.ts";
import { type Context, type Middleware, Router } from "../../router/mod.ts";
import { captureLogs } from "../support/logs.ts";

/** Stops `Date.now`, until the end of the `using` block. */
export function frozenClock() {
  const real = Date.now;
  let now = Math.ceil(real() / 1000) * 1000;
  Date.now = () => now;
  return { tick: (ms: number) => now += ms, [Symbol.dispose]: () => void (Date.now = real) };
}

/** A body that is fed by hand. */
export function manualStream() {
  let controller!: ReadableStreamDefaultController<Uint8Array>;
  const source = {
    cancelled: false,
    send: (text: string) => controller.enqueue(new TextEncoder().encode(text)),
    close: () => controller.close(),
    fail: (error: Error) => controller.error(error),
    body: new ReadableStream({
      start: (c) => void (controller = c),
      cancel: (): void => void (source.cancelled = true),
    }),
  };
  return source;
}

/** The next chunk of a body, as text. */
export async function nextText(reader: ReadableStreamDefaultReader<Uint8Array>) {
  return new TextDecoder().decode((await reader.read()).value);
}

type Answer = (run: number, request: Request, ctx: Context) => Response | Promise<Response>;

/** A handler whose body is the number of its run. */
export const counting = (headers: HeadersInit = {}, status = 200): Answer => (run) =>
  new Response(String(run), { status, headers });

/** One handler for every path, behind `outer` and a cache. */
export function cached(options: CacheOptions, answer = counting(), ...outer: Middleware[]) {
  const { logger, lines } = captureLogs();
  const background: Promise<unknown>[] = [];
  const info = { waitUntil: (promise: Promise<unknown>) => void background.push(promise) };
  const app = {
    runs: 0,
    lines,
    router: new Router({ logger }).use(...outer, cache(options))
      .all("/:path*", (request, ctx) => answer(++app.runs, request, ctx)),
    async send(path = "/", headers: HeadersInit = {}, method = "GET"): Promise<Response> {
      const request = new Request(new URL(path, "http://localhost"), { method, headers });
      return await app.router.fetch(request, info);
    },
    /** The body of a GET, once the cache has finished storing it. */
    async get(path = "/", headers: HeadersInit = {}): Promise<string> {
      const body = await (await app.send(path, headers)).text();
      await app.settled();
      return body;
    },
    /** Waits for all background work, and for what that work starts. */
    async settled(): Promise<void> {
      for (const work of background) await work;
    },
  };
  return app;
}
