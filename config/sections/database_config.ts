import { DATABASE_DEFAULTS, type DatabaseConnection, splitDatabaseUrl } from "./database_url.ts";
import { type DriverSslMode, SSL_MODES, tlsOf } from "./ssl_mode.ts";
import { field } from "../schema/field.ts";
import type { FieldSpec } from "../schema/field_spec.ts";
import { HiddenText, type Secret } from "../schema/secret.ts";
import { OVERRIDE, type Override, section } from "../schema/section.ts";
import type { Field } from "../schema/types.ts";

// `finish` narrows the value to the four words of its type.
const SSL_MODE = field.enum(SSL_MODES, {
  env: "DB_SSLMODE",
  default: "disable",
  description: "Whether to use and verify TLS. Unless it is set, the driver decides.",
}) as Field<DatabaseConnection["sslMode"]> & FieldSpec;

const URL_OVERRIDE: Override = {
  key: "url",
  parts: (url) => splitDatabaseUrl((url as Secret).reveal()).parts,
  // A URL with no password is how people reach a database that trusts local users.
  otherwise: { password: new HiddenText("") },
  finish({ url, sslMode }, origins) {
    const origin = origins.get("sslMode");
    // A section that was spread may have a field of its own here, with words of its own.
    const narrows = origin?.field.kind === SSL_MODE.kind;
    if (!narrows && !/^(disable|require|verify-ca|verify-full)$/.test(String(sslMode))) return {};
    const { parts, extras } = splitDatabaseUrl((url as Secret)?.reveal() ?? "postgres://");
    const stated = origin?.field !== SSL_MODE || !origin.isDefault;
    const setting = stated ? sslMode as DriverSslMode : undefined;
    return tlsOf(parts.sslMode as DriverSslMode | undefined, extras, setting);
  },
};

/**
 * The settings of a PostgreSQL connection and its pool. What `DATABASE_URL` states wins over the
 * six connection settings.
 *
 * ```ts
 * import { loadConfig, databaseConfig } from "@sluice/http/config";
 *
 * const config = await loadConfig({ database: databaseConfig }, { env: { DATABASE_URL: "postgres://shop:secret@db/orders" } });
 * console.log(config.database.host); // db
 * ```
 */
export const databaseConfig: {
  /** `DATABASE_URL`: a postgres:// URL, which wins over the next six. */
  readonly url: Field<Secret | undefined>;
  /** `DB_HOST`: the host of the database. */
  readonly host: Field<string>;
  /** `DB_PORT`: the port of the database. */
  readonly port: Field<number>;
  /** `DB_NAME`: the name of the database. */
  readonly name: Field<string>;
  /** `DB_USER`: the role to log in as. */
  readonly user: Field<string>;
  /** `DB_PASSWORD`: the password; not needed with DATABASE_URL. */
  readonly password: Field<Secret>;
  /** `DB_SSLMODE`: whether to use and verify TLS. */
  readonly sslMode: Field<DatabaseConnection["sslMode"]>;
  /** `DB_MAX_CONNS`: the most connections in the pool. */
  readonly maxConns: Field<number>;
  /** `DB_MIN_CONNS`: the fewest connections in the pool. */
  readonly minConns: Field<number>;
  /** `DB_CONN_MAX_LIFETIME`: how long a connection is used. */
  readonly connMaxLifetime: Field<number>;
  /** `DB_CONN_MAX_IDLE_TIME`: how long an idle connection is kept. */
  readonly connMaxIdleTime: Field<number>;
  /** `DB_RETRY_ATTEMPTS`: how often to try to connect. */
  readonly retryAttempts: Field<number>;
  /** `DB_RETRY_DELAY`: the wait between tries. */
  readonly retryDelay: Field<number>;
  /** `DB_HEALTH_CHECK_PERIOD`: the time between checks of the pool. */
  readonly healthCheckPeriod: Field<number>;
} = section({
  url: field.secret({
    env: "DATABASE_URL",
    optional: true,
    check: (url) => void splitDatabaseUrl(url.reveal()),
    description: "A postgres:// URL, which wins over the next six.",
  }),
  host: field.string({
    env: "DB_HOST",
    min: 1,
    default: DATABASE_DEFAULTS.host,
    description: "The host of the database.",
  }),
  port: field.port({
    env: "DB_PORT",
    min: 1,
    default: DATABASE_DEFAULTS.port,
    description: "The port of the database.",
  }),
  name: field.string({
    env: "DB_NAME",
    min: 1,
    default: DATABASE_DEFAULTS.name,
    description: "The name of the database.",
  }),
  user: field.string({
    env: "DB_USER",
    min: 1,
    default: DATABASE_DEFAULTS.user,
    description: "The role to log in as.",
  }),
  password: field.secret({
    env: "DB_PASSWORD",
    description: "The password; not needed with DATABASE_URL.",
  }),
  sslMode: SSL_MODE,
  maxConns: field.integer({
    env: "DB_MAX_CONNS",
    min: 1,
    default: 25,
    description: "The most connections in the pool.",
  }),
  minConns: field.integer({
    env: "DB_MIN_CONNS",
    min: 0,
    default: 5,
    description: "The fewest connections in the pool.",
  }),
  connMaxLifetime: field.duration({
    env: "DB_CONN_MAX_LIFETIME",
    default: "1h",
    description: "How long a connection is used.",
  }),
  connMaxIdleTime: field.duration({
    env: "DB_CONN_MAX_IDLE_TIME",
    default: "10m",
    description: "How long an idle connection is kept.",
  }),
  retryAttempts: field.integer({
    env: "DB_RETRY_ATTEMPTS",
    min: 0,
    default: 3,
    description: "How often to try to connect.",
  }),
  retryDelay: field.duration({
    env: "DB_RETRY_DELAY",
    default: "2s",
    description: "The wait between tries.",
  }),
  healthCheckPeriod: field.duration({
    env: "DB_HEALTH_CHECK_PERIOD",
    default: "30s",
    description: "The time between checks of the pool.",
  }),
  [OVERRIDE]: URL_OVERRIDE,
}, {
  check: ({ minConns, maxConns }) =>
    minConns <= maxConns || `minConns (${minConns}) must not be above maxConns (${maxConns})`,
});
