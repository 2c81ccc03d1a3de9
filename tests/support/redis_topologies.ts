import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createClient, createCluster, createSentinel } from "redis";
import { freePort } from "./ports.ts";
import { ROOT } from "./process.ts";
import { type RedisServer, spawnServer } from "./redis_server.ts";
import { until } from "./wait.ts";

const HOST = "127.0.0.1";
const CERT = join(ROOT, "tests/fixtures/loopback.crt");
/** Milliseconds after which a silent node counts as dead. */
const DOWN_AFTER = 2000;

/** An election can be split and held again, so this waits longer than `until`. */
export const eventually = (condition: () => unknown) => until(condition, 120_000);

/** Config lines with which a server speaks only TLS, also to its peers. */
export const tlsSettings = (port: number) => [
  "port 0",
  `tls-port ${port}`,
  `tls-cert-file "${CERT}"`,
  `tls-key-file "${join(ROOT, "tests/fixtures/loopback.key")}"`,
  `tls-ca-cert-file "${CERT}"`,
  "tls-auth-clients no",
  "tls-replication yes",
  "tls-cluster yes",
];

export const tlsSocket = () => ({ tls: true as const, ca: readFileSync(CERT, "utf8") });

export type Node = RedisServer & { run(...args: (string | number)[]): Promise<string> };

/** Servers and clients that end together. */
function group(program: string, tls: boolean) {
  const servers: RedisServer[] = [];
  const clients: { isOpen: boolean; destroy(): unknown }[] = [];
  const socket = tls ? tlsSocket() : {};
  return {
    socket,
    clients,
    async start(lines: (port: number) => string[], sentinel = false): Promise<Node> {
      const settings = (port: number) => [...tls ? tlsSettings(port) : [], ...lines(port)];
      const server = await spawnServer(program, { settings, sentinel });
      servers.push(server);
      const admin = createClient({
        RESP: 2,
        socket: { ...socket, host: HOST, port: server.port, reconnectStrategy: 20 },
      });
      clients.push(admin);
      await admin.on("error", () => {}).connect();
      const run = async (...args: (string | number)[]) =>
        String(await admin.sendCommand(args.map(String)));
      return { ...server, run };
    },
    async dispose() {
      const ending = clients.map((client) => client.isOpen && client.destroy());
      await Promise.all(servers.map((server) => server.stop()));
      await Promise.all(ending);
    },
  };
}

const isInSync = async (node: Node) => (await node.run("INFO")).includes("master_link_status:up");

/** Runs a set-up, and stops what it has started if it fails. */
async function setUp<T>(
  program: string,
  tls: boolean,
  build: (parts: ReturnType<typeof group>) => Promise<T>,
) {
  const parts = group(program, tls);
  try {
    return { ...await build(parts), [Symbol.asyncDispose]: parts.dispose };
  } catch (error) {
    await parts.dispose();
    throw error;
  }
}

/** Three primaries. The first has a replica, and the lower half of the slots. */
export function startCluster(program: string, { tls = false } = {}) {
  return setUp(program, tls, async ({ start, socket, clients }) => {
    const busPorts = new Map<number, number>();
    const nodes: Node[] = [];
    while (nodes.length < 4) {
      const busPort = await freePort();
      nodes.push(
        await start((port) => [
          "cluster-enabled yes",
          `cluster-port ${busPorts.set(port, busPort).get(port)}`,
          `cluster-node-timeout ${DOWN_AFTER}`,
          "cluster-replica-validity-factor 0",
          "repl-diskless-sync-delay 0",
        ]),
      );
    }
    const [primary, second, third, replica] = nodes;
    const ranges = [[0, 8191], [8192, 12_287], [12_288, 16_383]];
    for (const [i, node] of nodes.entries()) {
      await node.run("CLUSTER", "SET-CONFIG-EPOCH", i + 1);
      if (ranges[i]) await node.run("CLUSTER", "ADDSLOTSRANGE", ...ranges[i]);
    }
    for (const [i, node] of nodes.entries()) {
      for (const { port } of nodes.slice(i + 1)) {
        await node.run("CLUSTER", "MEET", HOST, port, busPorts.get(port)!);
      }
    }
    const id = await primary.run("CLUSTER", "MYID");
    await eventually(() => replica.run("CLUSTER", "REPLICATE", id).catch(() => false));
    await eventually(() => isInSync(replica));
    for (const node of nodes) {
      await eventually(async () =>
        (await node.run("CLUSTER", "INFO")).includes("cluster_state:ok") &&
        (await node.run("CLUSTER", "NODES")).includes(`slave ${id}`)
      );
    }
    return {
      primary,
      replica,
      others: [second, third],
      /** A prefix that puts every key on `primary`. */
      prefix: "{b}:",
      /** A client that is given only the first primary's address. */
      async connect(options = {}) {
        const rootNodes = [{ url: `${tls ? "rediss" : "redis"}://${HOST}:${primary.port}` }];
        const client = createCluster({ rootNodes, defaults: { socket }, ...options });
        clients.push(client);
        return await client.on("error", () => {}).connect();
      },
    };
  });
}

/** A primary, its replica and three sentinels. */
export function startSentinels(program: string, { tls = false } = {}) {
  return setUp(program, tls, async ({ start, socket, clients }) => {
    const primary = await start(() => ["repl-diskless-sync-delay 0"]);
    const replica = await start(() => [`replicaof ${HOST} ${primary.port}`]);
    await eventually(() => isInSync(replica));
    const sentinels: Node[] = [];
    while (sentinels.length < 3) {
      const lines = [
        `sentinel monitor main ${HOST} ${primary.port} 2`,
        `sentinel down-after-milliseconds main ${DOWN_AFTER}`,
        "sentinel failover-timeout main 4000",
      ];
      sentinels.push(await start(() => lines, true));
    }
    for (const sentinel of sentinels) {
      await eventually(async () =>
        /slaves=1,sentinels=3/.test(await sentinel.run("INFO", "sentinel"))
      );
    }
    return {
      primary,
      replica,
      sentinels,
      prefix: "sluice:",
      /** A client that is given only the first sentinel's address. */
      async connect(options = {}) {
        const client = createSentinel({
          name: "main",
          sentinelRootNodes: [{ host: HOST, port: sentinels[0].port }],
          nodeClientOptions: { socket },
          sentinelClientOptions: { socket },
          ...options,
        });
        clients.push(client);
        return await client.on("error", () => {}).connect();
      },
    };
  });
}
