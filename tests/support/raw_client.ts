import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { until } from "./wait.ts";

/** A TCP connection to a loopback port, which reads only when asked to. Use `using`. */
export async function connectSocket(port: number) {
  const socket = connect({ host: "127.0.0.1", port, allowHalfOpen: true, noDelay: true }).pause();
  await once(socket, "connect");
  return Object.assign(socket.on("error", () => {}), { [Symbol.dispose]: () => socket.destroy() });
}

/** A TCP connection to a loopback port, for what `fetch` would refuse or tidy up. */
export async function connectRaw(port: number) {
  return rawClient(await connectSocket(port));
}

/** Keeps all that arrives on a socket, as text. Use `await using`. */
export function rawClient(socket: Socket) {
  const decoder = new TextDecoder();
  const closed = new Promise((resolve) => socket.on("close", resolve));
  const client = {
    received: "",
    ended: false,
    send: (data: string | Uint8Array) =>
      new Promise<void>((resolve, reject) => {
        socket.write(data, (error) => error ? reject(error) : resolve());
      }),
    /** Waits for one whole response that has a Content-Length, or for the connection to end. */
    async response() {
      const parse = () => {
        const [head, ...rest] = client.received.split("\r\n\r\n");
        const body = rest.join("\r\n\r\n");
        const length = Number(/^content-length: (\d+)/im.exec(head)?.[1] ?? Infinity);
        const whole = rest.length > 0 &&
          (/^\S+ (101|204)/.test(head) || new TextEncoder().encode(body).length >= length);
        return { status: Number(head.split(" ")[1]), head, body, whole };
      };
      await until(() => client.ended || parse().whole);
      return parse();
    },
    async [Symbol.asyncDispose]() {
      socket.destroy();
      await closed;
    },
  };
  socket.on("data", (bytes) => client.received += decoder.decode(bytes, { stream: true }));
  for (const event of ["end", "close"]) socket.on(event, () => client.ended = true);
  socket.resume();
  return client;
}

/** Sends a request line and headers exactly as given. */
export async function rawRequest(port: number, line: string, headers = ["Host: localhost"]) {
  await using client = await connectRaw(port);
  await client.send([`${line} HTTP/1.1`, ...headers, "Connection: close", "", ""].join("\r\n"));
  return await client.response();
}
