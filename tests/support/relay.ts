import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";

/** A loopback TCP relay to a loopback port: a network cable that a test can pull. */
export async function startRelay(targetPort: () => number) {
  const sockets = new Set<Socket>();
  let state: "open" | "cut" | "silent" = "open";
  const dropAll = () => sockets.forEach((socket) => socket.destroy());

  function forward(from: Socket, to: Socket) {
    sockets.add(from);
    from.setNoDelay(true);
    from.on("data", (bytes) => state === "open" && to.write(bytes));
    from.on("error", () => {});
    from.on("close", () => {
      sockets.delete(from);
      if (state !== "silent") to.end();
    });
  }

  // The port stays bound while the relay is cut, so that no other test can take it.
  const server = createServer((near) => {
    if (state === "cut") return void near.destroy();
    const far = connect(targetPort(), "127.0.0.1");
    forward(near, far);
    forward(far, near);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");

  return {
    port: (server.address() as AddressInfo).port,
    /** Drops every connection, and each new one until `restore`. */
    cut() {
      state = "cut";
      dropAll();
    },
    /** Keeps connections open but loses all they carry, until `restore`. */
    silence() {
      state = "silent";
    },
    /** Lets new connections through. Those that lost bytes in silence are dropped. */
    restore() {
      if (state === "silent") dropAll();
      state = "open";
    },
    async [Symbol.asyncDispose]() {
      dropAll();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}
