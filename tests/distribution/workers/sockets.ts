// A Worker whose sockets tell /log what they see.
import {
  accessLog,
  cors,
  etag,
  json,
  onFinalResponse,
  requestId,
  Router,
  secureHeaders,
  timeout,
  upgradeWebSocket,
} from "@sluice/http";
import { session } from "@sluice/http/auth";

const log = [];

function echo(request) {
  const { searchParams } = new URL(request.url);
  const protocol = searchParams.get("protocol") ?? undefined;
  const { socket, response } = upgradeWebSocket(request, { protocol });
  const note = (...words) => log.push([searchParams.get("id"), ...words].join(" ").trim());
  if (searchParams.has("blob")) socket.binaryType = "blob";
  socket.onopen = () => (note("open"), socket.send("hello"));
  socket.onmessage = ({ data }) => {
    note(data.constructor.name);
    if (data === "bye") socket.close(4000, "as asked");
    else socket.send(data);
  };
  socket.onclose = ({ code, reason }) => void note("close", code, reason);
  return response;
}

const inner = new Router()
  .use(session({ secrets: ["0123456789abcdef0123456789abcdef"] }))
  .get("/echo", (request, ctx) => (ctx.state.session.start({}), echo(request)));

const router = new Router()
  .use(requestId(), accessLog(), secureHeaders(), cors({ origins: "*" }), etag(), timeout(5000))
  .get("/log", () => json(log))
  .get("/echo", echo)
  .get("/late", async (request) => {
    const { socket, response } = upgradeWebSocket(request);
    await new Promise((resolve) => setTimeout(resolve, 20));
    socket.onopen = () => socket.send("hello");
    return response;
  })
  .get("/thrown", (request) => {
    echo(request);
    throw new Error("after the upgrade");
  })
  .get("/hooked", (request, ctx) =>
    onFinalResponse(ctx, echo(request), () => {
      throw new Error("in the last hook");
    }))
  .mount("/mounted", inner.fetch);

export default {
  fetch: (request, env, execution) =>
    new URL(request.url).pathname === "/bare"
      ? echo(request)
      : router.fetch(request, env, execution),
};
