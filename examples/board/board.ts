import {
  accessLog,
  type Context,
  csrf,
  type EventHub,
  type Logger,
  NotFoundError,
  rateLimit,
  type RateLimitOptions,
  requestId,
  Router,
  secureHeaders,
  type ServerEvent,
  serveStatic,
} from "@sluice/http";
import { apiDocs, implement, openApi } from "@sluice/http/api";
import { type Message, reading, writing } from "./contract.ts";
import type { Messages } from "./messages.ts";

/** What all requests share. */
interface App {
  messages: Messages;
  hub: EventHub;
}

const INFO = { title: "Sluice board", version: "1.0.0" };

export function createBoard(
  { app, logger, writeLimit }: { app: App; logger: Logger; writeLimit: RateLimitOptions<App> },
): Router<App> {
  const router = new Router({ app, logger }).use(
    requestId(),
    accessLog(),
    secureHeaders({ "content-security-policy": "default-src 'self'" }),
    csrf(),
  );
  const api = router.group("/api");

  implement(api, reading, {
    list: (_input, ctx) => ctx.app.messages.list(),
    read: ({ params }, ctx) => findMessage(ctx.app, params.id),
    watch: ({ request }, ctx) => ctx.app.hub.connect(request, ctx),
  });

  implement(api.with(rateLimit(writeLimit)), writing, {
    async post({ body }, ctx) {
      const message = await ctx.app.messages.add(body.author, body.text);
      announce(ctx, { event: "posted", data: message });
      ctx.responseHeaders.set("location", `/api/messages/${message.id}`);
      return message;
    },
    async remove({ params }, ctx) {
      const { id } = await findMessage(ctx.app, params.id);
      await ctx.app.messages.remove(id);
      announce(ctx, { event: "deleted", data: { id } });
    },
  });

  return router
    .get("/openapi.json", () => Response.json(openApi(router, INFO)))
    .get("/docs", apiDocs(router, INFO))
    .get("/:file*", serveStatic({ root: `${import.meta.dirname}/public` }));
}

async function findMessage({ messages }: App, id: string): Promise<Message> {
  const message = await messages.find(id);
  if (!message) throw new NotFoundError("no such message");
  return message;
}

/** The change is stored already, so a failure to announce it is logged and is not the client's. */
function announce(ctx: Context<App>, event: ServerEvent): void {
  ctx.waitUntil(ctx.app.hub.broadcast(event));
}
