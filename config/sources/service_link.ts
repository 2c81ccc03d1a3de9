import type { Logger } from "../../log/logger.ts";

const NAME = /_PORT(?:_\d+_(?:TCP|UDP|SCTP))?$/;
const VALUE = /^(?:tcp|udp|sctp):\/\/(?:[\d.]+|\[[\da-f:.]+\]|(?:[\da-f]*:){2,7}[\da-f]*):\d+$/i;

/**
 * Whether a variable is one that Kubernetes sets for each Service of the namespace, and Docker for
 * each link. A Service named "server" gives `SERVER_PORT=tcp://192.0.2.1:80`.
 */
export function isServiceLink(name: string, value: string): boolean {
  return NAME.test(name) && VALUE.test(value);
}

/** Says that such a variable was not used. */
export function reportServiceLink(name: string, value: string, logger: Logger): void {
  logger.warn(
    `config: ${name}=${value} is ignored, as it is the address that Kubernetes sets for a ` +
      "Service; enableServiceLinks: false in the pod's spec turns such variables off",
  );
}
