import { field } from "../schema/field.ts";
import { section } from "../schema/section.ts";
import type { Field } from "../schema/types.ts";
import { LONGEST_TIMER } from "../schema/units.ts";

/**
 * The settings of a server, to spread into `serve`.
 *
 * ```ts
 * import { loadConfig, serverConfig } from "@sluice/http/config";
 *
 * const config = await loadConfig({ server: serverConfig }, { env: { PORT: "3000" } });
 * console.log(config.server.port); // 3000
 * ```
 */
export const serverConfig: {
  /** `SERVER_HOST`: the address to listen on. */
  readonly host: Field<string>;
  /** `SERVER_PORT`: the port; 0 takes any free one. */
  readonly port: Field<number>;
  /** `SERVER_READ_TIMEOUT`: the time to read a request; 0 is no limit. */
  readonly readTimeout: Field<number>;
  /** `SERVER_WRITE_TIMEOUT`: the time to answer a request; 0 is no limit. */
  readonly writeTimeout: Field<number>;
  /** `SERVER_SHUTDOWN_TIMEOUT`: the time to finish work on a stop; 0 is no limit. */
  readonly shutdownTimeout: Field<number>;
  /** `SERVER_DRAIN_DELAY`: how long requests are still served after a stop begins. */
  readonly drainDelay: Field<number>;
  /** `SERVER_IDLE_TIMEOUT`: for idle connections; Deno.serve cannot enforce it. */
  readonly idleTimeout: Field<number>;
  /** `SERVER_HTTPS_PORT`: the port for HTTPS. */
  readonly httpsPort: Field<number | undefined>;
  /** `SERVER_CERT_FILE`: the path of the TLS certificate. */
  readonly certFile: Field<string | undefined>;
  /** `SERVER_KEY_FILE`: the path of the certificate's key. */
  readonly keyFile: Field<string | undefined>;
} = section({
  host: field.string({
    env: "SERVER_HOST",
    min: 1,
    default: "localhost",
    description: "The address to listen on.",
  }),
  port: field.port({
    env: ["SERVER_PORT", "PORT"],
    default: 8080,
    description: "The port; 0 takes any free one.",
  }),
  readTimeout: field.duration({
    env: "SERVER_READ_TIMEOUT",
    max: LONGEST_TIMER,
    default: "15s",
    description: "The time to read a request; 0 is no limit.",
  }),
  writeTimeout: field.duration({
    env: "SERVER_WRITE_TIMEOUT",
    max: LONGEST_TIMER,
    default: "15s",
    description: "The time to answer a request; 0 is no limit.",
  }),
  shutdownTimeout: field.duration({
    env: "SERVER_SHUTDOWN_TIMEOUT",
    max: LONGEST_TIMER,
    default: "15s",
    description: "The time to finish work on a stop; 0 is no limit.",
  }),
  drainDelay: field.duration({
    env: "SERVER_DRAIN_DELAY",
    max: LONGEST_TIMER,
    default: 0,
    description: "How long requests are still served after a stop begins.",
  }),
  idleTimeout: field.duration({
    env: "SERVER_IDLE_TIMEOUT",
    default: "60s",
    description: "How long an idle connection stays open; 0 is no limit.",
  }),
  httpsPort: field.port({
    env: "SERVER_HTTPS_PORT",
    optional: true,
    description: "The port for HTTPS.",
  }),
  certFile: field.string({
    env: "SERVER_CERT_FILE",
    min: 1,
    optional: true,
    description: "The path of the TLS certificate.",
  }),
  keyFile: field.string({
    env: "SERVER_KEY_FILE",
    min: 1,
    optional: true,
    description: "The path of the certificate's key.",
  }),
}, {
  check: ({ certFile, keyFile }) =>
    !certFile === !keyFile || "certFile and keyFile go together: set both or neither",
});
