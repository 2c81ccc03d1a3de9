// Isolates share no memory, so a hub in the Worker would reach only some clients. There is one
// Durable Object for each room in all the world, and every client of that room connects to it.
import { DurableObject } from "cloudflare:workers";
import { EventHub, Router, upgradeWebSocket } from "@sluice/http";
import { typedHub } from "@sluice/http/api";
import { rooms, Text } from "./contract.ts";

export class Room extends DurableObject {
  readonly #hub = new EventHub({ replay: 100 });
  readonly #events = typedHub(this.#hub, rooms.watch);
  readonly #sockets = new Set<WebSocket>();

  // Only the Worker can reach these routes, and it has checked the session.
  readonly #router = new Router()
    .get("/events", (request, ctx) => this.#hub.connect(request, ctx))
    .get("/socket", (request, ctx) => this.#join(request, ctx.query.get("name")!));

  override fetch(request: Request): Response | Promise<Response> {
    return this.#router.fetch(request);
  }

  async say(name: string, text: string): Promise<void> {
    for (const socket of this.#sockets) socket.send(JSON.stringify({ name, text }));
    await this.#events.broadcast({ event: "said", data: { name, text } });
  }

  #join(request: Request, name: string): Response {
    const { socket, response } = upgradeWebSocket(request);
    socket.addEventListener("open", () => this.#sockets.add(socket));
    socket.addEventListener("close", () => this.#sockets.delete(socket));
    socket.addEventListener("message", async ({ data }) => {
      const text = Text.safeParse(data);
      if (text.success) await this.say(name, text.data);
      else socket.close(1008, "a message is a text of 1 to 500 characters");
    });
    return response;
  }
}
