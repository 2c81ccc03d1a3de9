import {
  accessLog,
  type Context,
  csrf,
  empty,
  type EventHub,
  json,
  type Logger,
  NotFoundError,
  rateLimit,
  type RateLimitOptions,
  readJson,
  requestId,
  Router,
  secureHeaders,
  type ServerEvent,
  serveStatic,
} from "@sluice/http";
import { z } from "zod";
import type { Message, Messages } from "./messages.ts";

/** What all requests share. */
interface App {
  messages: Messages;
  hub: EventHub;
}

/** What one handler leaves for the next. */
interface State {
  message: Message;
}

const NewMessage = z.object({
  author: z.string().trim().min(1, "a name is needed").max(40),
  text: z.string().trim().min(1, "a message is needed").max(500),
});

export function createBoard(
  { app, logger, writeLimit }: {
    app: App;
    logger: Logger;
    writeLimit: RateLimitOptions<App, State>;
  },
): Router<App, State> {
  const router = new Router<App, State>({ app, logger }).use(
    requestId(),
    accessLog(),
    secureHeaders({ "content-security-policy": "default-src 'self'" }),
    csrf(),
  );

  const api = router.group("/api")
    .get("/events", (request, ctx) => ctx.app.hub.connect(request, ctx));

  api.group("/messages")
    .get("/", async (_request, ctx) => json(await ctx.app.messages.list()))
    .get("/:id", findMessage, (_request, ctx) => json(ctx.state.message));

  api.group("/messages").use(rateLimit(writeLimit))
    .post("/", async (request, ctx) => {
      const { author, text } = await readJson(request, NewMessage, { limit: 16 * 1024 });
      const message = await ctx.app.messages.add(author, text);
      announce(ctx, { event: "posted", data: message });
      return json(message, { status: 201, headers: { location: `/api/messages/${message.id}` } });
    })
    .delete("/:id", findMessage, async (_request, ctx) => {
      const { id } = ctx.state.message;
      await ctx.app.messages.remove(id);
      announce(ctx, { event: "deleted", data: { id } });
      return empty();
    });

  return router.get("/:file*", serveStatic({ root: `${import.meta.dirname}/public` }));
}

/** The first handler of a chain: it throws, or lets the next one answer. */
async function findMessage(
  _request: Request,
  ctx: Context<App, State, { id: string }>,
): Promise<void> {
  const message = await ctx.app.messages.find(ctx.params.id);
  if (!message) throw new NotFoundError("no such message");
  ctx.state.message = message;
}

/** The change is stored already, so a failure to announce it is logged and is not the client's. */
function announce(ctx: Context<App, State, unknown>, event: ServerEvent): void {
  ctx.waitUntil(ctx.app.hub.broadcast(event));
}
