import type { CommandOptions, RedisSentinelClient, Sender } from "./client_types.ts";
import { PROBE_INTERVAL, prober } from "./probe.ts";

interface Sentinel extends RedisSentinelClient {
  readonly isOpen: boolean;
  sendCommand(isReadonly: boolean, args: string[], options: CommandOptions): Promise<unknown>;
  on(name: "client-error" | "topology-change", listener: (event: { type: string }) => void): void;
}

/** Sends each command to the primary that the sentinels name, and never a second time. */
export function sentinelSender(client: RedisSentinelClient): Sender {
  const sentinel = client as Sentinel;
  const probe = prober();
  const underWay = new Set<() => void>();

  // When its connection is lost, the client sends every unanswered command again. One that had
  // already run would then count a request, or publish an event, twice.
  function giveUp({ type }: { type: string }): void {
    if (type === "MASTER" || type === "MASTER_CHANGE") underWay.forEach((fail) => fail());
  }
  sentinel.on("client-error", giveUp);
  sentinel.on("topology-change", giveUp);

  return {
    get isReady() {
      // `isReady` alone stays true after the primary has died.
      return sentinel.isReady && sentinel.getMasterNode() !== undefined;
    },
    send(args, options) {
      return new Promise((resolve, reject) => {
        const withdrawal = new AbortController();
        function fail(): void {
          underWay.delete(fail);
          withdrawal.abort();
          reject(new Error("the connection to the primary was lost"));
        }
        underWay.add(fail);
        options.abortSignal?.addEventListener("abort", fail);
        sentinel.sendCommand(false, args, { ...options, abortSignal: withdrawal.signal })
          .then(resolve, reject)
          .finally(() => underWay.delete(fail));
      });
    },
    // In a long outage the client stops looking for a primary, until it is given a command.
    suspect() {
      if (!sentinel.isOpen) return;
      const options = { timeout: PROBE_INTERVAL, typeMapping: {} };
      probe(() => sentinel.sendCommand(false, ["PING"], options));
    },
  };
}
