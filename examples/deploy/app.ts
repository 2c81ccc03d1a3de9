// The routes that have no state. main.ts gives them to `serve`, and the default export is all that
// `deno serve` and Cloudflare Workers need.
import { eventStream, json, NotFoundError, readJson, requestId, Router } from "@sluice/http";

const router: Router = new Router()
  .use(requestId())
  .get(
    "/hello/:name",
    (_request, ctx) => json({ greeting: `Hello, ${ctx.params.name}!` }),
  )
  .post("/echo", async (request) => json(await readJson(request)))
  .get("/users/:id", () => {
    throw new NotFoundError("no such user");
  })
  .get("/broken", () => {
    throw new Error("this text goes to the log, and never to the client");
  })
  .get(
    "/ticks",
    (request, ctx) =>
      eventStream(request, ctx, async function* ({ lastEventId }) {
        for (let tick = (Number(lastEventId) || 0) + 1;; tick++) {
          yield { id: String(tick), event: "tick", data: { tick } };
          await new Promise((resolve) => setTimeout(resolve, 250));
        }
      }),
  );

export default router;
