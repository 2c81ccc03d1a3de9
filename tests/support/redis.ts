import { createClient } from "redis";
import { testWithProgram } from "./programs.ts";
import { spawnServer } from "./redis_server.ts";
import { startRelay } from "./relay.ts";
import { optionsAndBody, type TestArguments, type TestContext } from "./test.ts";
import { until } from "./wait.ts";

export type TestRedis = Awaited<ReturnType<typeof startRedis>>;

/** A test with an empty redis-server of its own, which is stopped afterwards with its clients. */
export function redisTest(
  name: string,
  ...rest: TestArguments<(redis: TestRedis, t: TestContext) => void | Promise<void>>
) {
  const [options, fn] = optionsAndBody(rest);
  testWithProgram(name, ["redis-server"], options, async (program, t) => {
    await using redis = await startRedis(program);
    await fn(redis, t);
  });
}

async function startRedis(program: string) {
  let server = await spawnServer(program);
  const relay = await startRelay(() => server.port);
  const url = `redis://127.0.0.1:${relay.port}`;
  const clients: { isOpen: boolean; isReady: boolean; destroy(): void }[] = [];
  const relayed: typeof clients = [];
  const allReady = () => until(() => relayed.every((client) => client.isReady || !client.isOpen));

  async function cut() {
    relay.cut();
    await until(() => relayed.every((client) => !client.isReady));
  }

  async function restore() {
    await cut();
    relay.restore();
    await allReady();
  }

  return {
    /** The address that `cut` and `silence` act on. */
    url,
    /** An address that `cut` and `silence` leave alone. It changes at `restart`. */
    get directUrl() {
      return `redis://127.0.0.1:${server.port}`;
    },
    /** A connected client that reconnects quickly. */
    async connect(options: { RESP?: 2 | 3; keyPrefix?: string; url?: string } = {}) {
      const client = createClient({ url, socket: { reconnectStrategy: 20 }, ...options });
      client.on("error", () => {});
      clients.push(client);
      if ((options.url ?? url) === url) relayed.push(client);
      await client.connect();
      return client;
    },
    /** Drops and refuses connections, and waits for the clients to notice. The data stays. */
    cut,
    /** Keeps connections open but answers nothing, as a broken network does. The data stays. */
    silence: relay.silence,
    /** Ends `cut` or `silence`, and waits until the clients from `connect` are ready again. */
    restore,
    /** Kills the server and starts an empty one at the same `url`. */
    async restart() {
      await cut();
      await server.stop();
      server = await spawnServer(program);
      await restore();
    },
    async [Symbol.asyncDispose]() {
      for (const client of clients) if (client.isOpen) client.destroy();
      await relay[Symbol.asyncDispose]();
      await server.stop();
    },
  };
}
