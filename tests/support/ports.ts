import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";

/** Holds a loopback port, and rejects if it is busy. Use `await using`. */
export async function holdPort(port = 0, onConnection = (_socket: Socket) => {}) {
  const sockets: Socket[] = [];
  const server = createServer((socket) => {
    sockets.push(socket.on("error", () => {}));
    onConnection(socket);
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  async function close() {
    for (const socket of sockets) socket.destroy();
    await new Promise((resolve) => server.close(resolve));
  }
  return { port: (server.address() as AddressInfo).port, close, [Symbol.asyncDispose]: close };
}

/** A loopback port that was free a moment ago, for a program that cannot be given port 0. */
export async function freePort() {
  await using held = await holdPort();
  return held.port;
}

/** Rejects if something listens on this loopback port. */
export async function assertPortFree(port: number) {
  await (await holdPort(port)).close();
}
