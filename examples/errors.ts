// A shop calls a flaky stock service through `retry` and a circuit breaker.
//
//   deno run --allow-net examples/errors.ts
import {
  CircuitBreaker,
  errorFromResponse,
  hasClass,
  json,
  NetworkError,
  NotFoundError,
  retry,
  Router,
  serve,
  UnavailableError,
  wrap,
} from "@sluice/http";

const local = { host: "127.0.0.1", port: 0 };

// The stock service, which fails as often as the story below tells it to.
let failuresLeft = 0;
let calls = 0;
const stockRoutes = new Router({ errorFormat: "problem" }).get("/stock/:item", (_request, ctx) => {
  calls++;
  if (failuresLeft-- > 0) throw new UnavailableError("replica db-7 is restarting");
  if (ctx.params.item !== "tea") throw new NotFoundError("no row in table stock");
  return json({ left: 12 });
});
await using stock = serve(stockRoutes, local);
await stock.ready;

const breaker = new CircuitBreaker({ name: "stock", minRequests: 5, interval: 0, timeout: 60_000 });

async function fetchStock(item: string, signal?: AbortSignal): Promise<number> {
  const response = await fetch(`${stock.url}/stock/${encodeURIComponent(item)}`, { signal })
    .catch((cause) => {
      throw new NetworkError("the stock service cannot be reached", { cause });
    });
  if (!response.ok) throw await errorFromResponse(response);
  return (await response.json()).data.left;
}

const shopRoutes = new Router().get("/items/:item", async (_request, ctx) => {
  const { item } = ctx.params;
  try {
    // The breaker goes inside, so that it sees each attempt and ends the retries once it opens.
    const left = await retry(
      ({ signal }) => breaker.execute(() => fetchStock(item, signal)),
      { maxRetries: 2, initialDelay: 20, signal: ctx.signal },
    );
    return json({ item, left });
  } catch (cause) {
    // Their 404 is ours only because we say so. Left alone, any failure of theirs is a 502.
    if (hasClass(cause, NotFoundError)) throw new NotFoundError(`we sell no ${item}`, { cause });
    throw wrap(cause, "cannot check the stock", { context: { itemId: item } });
  }
});
await using shop = serve(shopRoutes, local);
await shop.ready;

async function visit(story: string, item: string, failures: number): Promise<void> {
  failuresLeft = failures;
  calls = 0;
  const response = await fetch(`${shop.url}/items/${item}`);
  console.log(`> ${story}: ${await response.text()} (calls: ${calls}, breaker: ${breaker.state})`);
}

await visit("two hiccups", "tea", 2);
await visit("an unknown item", "cake", 0);
await visit("a healthy moment", "tea", 0);
await visit("an outage", "tea", Infinity);
await visit("the outage goes on", "tea", Infinity);
