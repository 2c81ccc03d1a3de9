import { fileURLToPath } from "node:url";
import { readText } from "./files.ts";
import { type ClientOptions, createHttpClient } from "./http_client.ts";
import { start } from "./server.ts";
import { optionsAndBody, test, type TestArguments } from "./test.ts";

/** The keys there protect nothing: the certificate is self-signed, for 127.0.0.1, and for tests. */
export const fixture = (name: string) =>
  fileURLToPath(new URL(`../fixtures/${name}`, import.meta.url));

export const tls = { certFile: fixture("loopback.crt"), keyFile: fixture("loopback.key") };

/** A client that trusts the test certificate and speaks only the one protocol. Use `using`. */
export function clientFor(http2: boolean, options: Partial<ClientOptions> = {}) {
  return createHttpClient({ ca: readText(tls.certFile), http2, ...options });
}

function starter(http2: boolean) {
  return (...[app, options]: Parameters<typeof start>) => {
    const server = start(app, { ...http2 && tls, ...options });
    const client = clientFor(http2);
    return Object.assign(server, {
      fetch: (path: string, init?: RequestInit) => client.fetch(server.url + path, init),
      newClient: () => clientFor(http2),
      async [Symbol.asyncDispose]() {
        client.close();
        await server.shutdown().catch(() => {});
      },
    });
  };
}

/** Runs a test over HTTP/1.1, and again over HTTP/2 with TLS. */
export function testBoth(
  name: string,
  ...rest: TestArguments<(start: ReturnType<typeof starter>) => Promise<void>>
) {
  const [options, fn] = optionsAndBody(rest);
  test(`${name} (HTTP/1.1)`, options, () => fn(starter(false)));
  test(`${name} (HTTP/2)`, options, () => fn(starter(true)));
}

/** A request body that is sent piece by piece. */
export function upload(first: string) {
  let controller!: ReadableStreamDefaultController<Uint8Array>;
  const body = new ReadableStream({ start: (c) => void (controller = c) });
  const send = (text: string) => controller.enqueue(new TextEncoder().encode(text));
  send(first);
  return {
    init: { method: "POST", body, duplex: "half" },
    finish(last = "") {
      try {
        send(last);
        controller.close();
      } catch {
        // The client has given the upload up.
      }
    },
  };
}
