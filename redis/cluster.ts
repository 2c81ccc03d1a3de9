import type { CommandOptions, RedisClusterClient, Sender } from "./client_types.ts";
import { PROBE_INTERVAL, prober } from "./probe.ts";

interface Cluster extends RedisClusterClient {
  getNodeClientForKey(key: string): Promise<{ isReady: boolean }>;
  sendCommand(
    key: string | undefined,
    isReadonly: boolean,
    args: string[],
    options: CommandOptions,
  ): Promise<unknown>;
}

/** Sends each command to the primary that holds its key. The client follows MOVED and ASK. */
export function clusterSender(client: RedisClusterClient): Sender {
  const cluster = client as Cluster;
  const probe = prober();

  // The client reads the cluster's layout anew only after a MOVED, or seconds after a connection
  // has closed. A machine that vanishes causes neither. A command with no key to route it goes to
  // each node in turn, and one that does not hold the key answers MOVED.
  function suspect(args: string[]): void {
    const options = { timeout: PROBE_INTERVAL, typeMapping: {} };
    probe(() => cluster.sendCommand(undefined, false, ["TYPE", keyOf(args)], options));
  }

  return {
    get isReady() {
      return cluster.isReady;
    },
    async send(args, options) {
      const key = keyOf(args);
      // The cluster stays ready while one node is down, and would queue that node's commands.
      if (!(await cluster.getNodeClientForKey(key)).isReady) {
        suspect(args);
        throw new Error("the primary that holds the key is not connected");
      }
      // Never read from a replica: it may still have what was deleted.
      return await cluster.sendCommand(key, false, args, options);
    },
    suspect,
  };
}

function keyOf(args: string[]): string {
  return args[0] === "EVAL" ? args[3] : args[1];
}
