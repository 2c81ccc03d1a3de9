import { until } from "./wait.ts";

/** A TCP connection to a loopback port, for what `fetch` would refuse or tidy up. */
export async function connectRaw(port: number) {
  const conn = await Deno.connect({ hostname: "127.0.0.1", port });
  const decoder = new TextDecoder();
  const client = {
    received: "",
    ended: false,
    async send(text: string) {
      let bytes = new TextEncoder().encode(text);
      while (bytes.length) bytes = bytes.subarray(await conn.write(bytes));
    },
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
      // On Deno 2.8.3, `close()` neither ends a read that is waiting nor closes its socket.
      const readSticks = Deno.version.deno === "2.8.3";
      try {
        if (readSticks) await conn.closeWrite();
        conn.close();
      } catch {
        // Closed already.
      }
      if (!readSticks) await reading;
    },
  };
  const reading = (async () => {
    const buffer = new Uint8Array(65536);
    for (let size; (size = await conn.read(buffer).catch(() => null)) !== null;) {
      client.received += decoder.decode(buffer.subarray(0, size), { stream: true });
    }
    client.ended = true;
  })();
  return client;
}

/** Sends a request line and headers exactly as given. */
export async function rawRequest(port: number, line: string, headers = ["Host: localhost"]) {
  await using client = await connectRaw(port);
  await client.send([`${line} HTTP/1.1`, ...headers, "Connection: close", "", ""].join("\r\n"));
  return await client.response();
}
