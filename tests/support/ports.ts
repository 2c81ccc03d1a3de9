import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { denoBefore } from "./deno_version.ts";
import { sleep } from "./wait.ts";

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
    // An older Deno never calls back for a server whose connection has ended by itself.
    const staysSilent = sockets.length > 0 && denoBefore("2.8.3");
    const closed = new Promise((resolve) => server.close(resolve));
    await (staysSilent ? sleep(10) : closed);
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
