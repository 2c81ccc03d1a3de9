import { once } from "node:events";
import { WebSocket } from "ws";
import { until } from "../../support/wait.ts";

/** Opens a WebSocket. It gives the status of a refusal, or else the socket and what it has seen. */
export async function connect(url: string, headers = {}, protocols = []) {
  const socket = new WebSocket(url.replace("http", "ws"), protocols, { headers });
  const messages = [];
  socket.on("message", (data, isBinary) => messages.push(isBinary ? [...data] : String(data)));
  const closed = new Promise((resolve) => {
    socket.on("close", (code, reason) => resolve([code, String(reason)]));
  });
  let answer;
  socket.on("upgrade", (response) => answer = response);
  socket.on("unexpected-response", (_request, response) => {
    answer = response.resume();
    socket.terminate();
  });
  await once(socket, "open").catch((error) => answer ?? Promise.reject(error));
  return {
    status: answer.statusCode,
    headers: answer.headers,
    socket,
    closed,
    received: (count: number) => until(() => messages.length >= count).then(() => messages),
    [Symbol.dispose]: () => socket.terminate(),
  };
}
