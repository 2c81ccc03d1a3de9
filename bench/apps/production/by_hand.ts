// The same work on a bare `Deno.serve`, with no router, no timeouts, and log lines in batches.
import {
  findUser,
  listen,
  Order,
  ORIGIN,
  save,
  SECURITY_HEADERS,
  since,
  type Start,
} from "./shared.ts";

export const start: Start = () => {
  let lines = "";
  setInterval(() => {
    let bytes = new TextEncoder().encode(lines);
    lines = "";
    while (bytes.length > 0) bytes = bytes.subarray(Deno.stdout.writeSync(bytes));
  }, 10);

  return listen(async (request, info) => {
    const begun = performance.now();
    const { method, url } = request;
    const path = url.slice(url.indexOf("/", 8));
    const requestId = request.headers.get("x-request-id") ?? crypto.randomUUID();
    const headers: Record<string, string> = {
      ...SECURITY_HEADERS,
      "x-request-id": requestId,
      vary: "Origin",
    };
    if (request.headers.get("origin") === ORIGIN) headers["access-control-allow-origin"] = ORIGIN;

    const id = path.split("/")[2];
    const status = method === "GET" ? 200 : 201;
    const data =
      await (method === "GET" ? findUser(id) : save(id, Order.parse(await request.json())));
    const address = info.remoteAddr.hostname;
    const line = {
      time: Date.now(),
      requestId,
      method,
      path,
      status,
      duration: since(begun),
      address,
    };
    lines += `${JSON.stringify(line)}\n`;
    return Response.json({ data, status }, { status, headers });
  });
};
