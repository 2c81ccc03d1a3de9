// The same work on the runtime's bare server, with no router, no timeouts, and log lines in batches.
import { Buffer } from "node:buffer";
import { writeSync } from "node:fs";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { addressOf, type Connection, listen, RUNTIME } from "./listen.ts";
import { findUser, Order, ORIGIN, save, SECURITY_HEADERS, since, type Start } from "./shared.ts";

let lines = "";

function log(
  requestId: string,
  method: string,
  path: string,
  status: number,
  begun: number,
  address?: string,
): void {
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
}

function flush(): void {
  let bytes = Buffer.from(lines);
  lines = "";
  while (bytes.length > 0) bytes = bytes.subarray(writeSync(1, bytes));
}

function headersFor(requestId: string, origin?: string | null): Record<string, string> {
  const headers: Record<string, string> = {
    ...SECURITY_HEADERS,
    "x-request-id": requestId,
    vary: "Origin",
  };
  if (origin === ORIGIN) headers["access-control-allow-origin"] = ORIGIN;
  return headers;
}

/** Without a body, it is the GET. */
async function answer(path: string, body: unknown): Promise<{ data: unknown; status: number }> {
  const id = path.split("/")[2];
  if (body === undefined) return { data: await findUser(id), status: 200 };
  const { data, error } = Order.safeParse(body);
  return error ? { data: error.issues, status: 422 } : { data: await save(id, data), status: 201 };
}

async function onFetch(request: Request, connection: Connection): Promise<Response> {
  const begun = performance.now();
  const { method, url } = request;
  const path = url.slice(url.indexOf("/", 8));
  const requestId = request.headers.get("x-request-id") ?? crypto.randomUUID();
  const headers = headersFor(requestId, request.headers.get("origin"));
  const result = await answer(path, method === "GET" ? undefined : await request.json());
  log(requestId, method, path, result.status, begun, addressOf(request, connection));
  return Response.json(result, { status: result.status, headers });
}

function readText(request: IncomingMessage): Promise<string> {
  return new Promise((resolve) => {
    const chunks: Buffer[] = [];
    request.on("data", (chunk) => chunks.push(chunk));
    request.on("end", () => resolve(Buffer.concat(chunks).toString()));
  });
}

async function onRequest(request: IncomingMessage, response: ServerResponse): Promise<void> {
  const begun = performance.now();
  const { method = "", url = "" } = request;
  const requestId = request.headers["x-request-id"] as string | undefined ?? crypto.randomUUID();
  const headers = headersFor(requestId, request.headers.origin);
  const result = await answer(
    url,
    method === "GET" ? undefined : JSON.parse(await readText(request)),
  );
  log(requestId, method, url, result.status, begun, request.socket.remoteAddress);
  const text = JSON.stringify(result);
  headers["content-type"] = "application/json";
  headers["content-length"] = String(Buffer.byteLength(text));
  response.writeHead(result.status, headers).end(text);
}

export const start: Start = () => {
  setInterval(flush, 10);
  if (RUNTIME !== "node") return listen(onFetch);
  const server = createServer(onRequest);
  return new Promise((resolve) => {
    server.listen(0, "127.0.0.1", () => resolve((server.address() as AddressInfo).port));
  });
};
