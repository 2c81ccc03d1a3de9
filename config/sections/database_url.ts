import { ConfigError } from "../../errors/built_in.ts";
import { either } from "../problem.ts";
import { HiddenText, type Secret } from "../schema/secret.ts";
import { type DriverSslMode, SSL_MODES, statedMode, tlsOf } from "./ssl_mode.ts";

/** Where a PostgreSQL database is, and how to log in. */
export interface DatabaseConnection {
  /** A name, an address (IPv6 without brackets), or the folder of a Unix socket. */
  readonly host: string;
  /** The TCP port. */
  readonly port: number;
  /** The name of the database. */
  readonly name: string;
  /** The role to log in as. */
  readonly user: string;
  /** The role's password. */
  readonly password: Secret;
  /**
   * The least TLS that is guaranteed: `disable` also stands for no mode, `allow` and `prefer`, and
   * `require` for `no-verify`. {@link connectionString} passes on the mode that was stated.
   */
  readonly sslMode: "disable" | "require" | "verify-ca" | "verify-full";
  /** The URL that these came from. {@link connectionString} keeps its other query parameters. */
  readonly url?: Secret | undefined;
}

type Parts = Partial<Record<"host" | "port" | "name" | "user" | "password" | "sslMode", string>>;

/** What a connection has where nothing says otherwise. */
export const DATABASE_DEFAULTS = {
  host: "localhost",
  port: 5432,
  name: "postgres",
  user: "postgres",
} as const;

const PARAMETERS = new Map<string, keyof Parts>([
  ["host", "host"],
  ["port", "port"],
  ["dbname", "name"],
  ["user", "user"],
  ["password", "password"],
  ["sslmode", "sslMode"],
]);

const ESCAPE_THEM = "write each / ? # @ and % of a password as %2F %3F %23 %40 and %25";

function refuse(reason: string): never {
  throw new ConfigError(`the database URL ${reason}`);
}

function unescape(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return refuse(`has a bad % escape: ${ESCAPE_THEM}`);
  }
}

/** The parts that a URL states, and its other query parameters. Errors never quote the URL. */
export function splitDatabaseUrl(text: string): { parts: Parts; extras: string[] } {
  // `URL` would not do: it resolves a database named "..", and refuses `user@/db?host=/socket`.
  const [, authority, path = "", query = "", fragment] =
    /^postgres(?:ql)?:\/\/([^/?#]*)(?:\/([^?#]*))?(?:\?([^#]*))?(#[^]*)?$/i.exec(text.trim()) ??
      refuse("must start with postgres:// or postgresql://");
  // With a bare "/" or "?" in the password, "user:12/34@host" would be port 12 of the host "user".
  // After a whole login and a port, as connectionString writes them, an "@" is the database's.
  const inName = /@.*:\d+$/.test(authority) && !path.includes("/");
  if (
    fragment !== undefined || (path.includes("@") && !inName) ||
    (!authority.includes("@") && query.includes("@"))
  ) {
    refuse(`has a stray # or @: ${ESCAPE_THEM}`);
  }
  const at = authority.lastIndexOf("@");
  const [, user, password] = /^([^:]*):?([^]*)$/.exec(authority.slice(0, Math.max(at, 0)))!;
  const [, ipv6, name, port] =
    /^(?:\[([\da-f:.]+(?:%25[\w.-]+)?)\]|([^\s:,[\]]*))(?::(\d*))?$/i.exec(
      authority.slice(at + 1),
    ) ??
      refuse(`must have one host, as in db:5432 or [::1]:5432; ${ESCAPE_THEM}`);

  const parts: Parts = {};
  const set = (key: keyof Parts, value?: string) => value && (parts[key] = unescape(value));
  set("host", ipv6 ?? name);
  set("port", port);
  set("name", path);
  set("user", user);
  set("password", password);
  const extras: string[] = [];
  for (const pair of query.split("&").filter(Boolean)) {
    const [name] = pair.split("=", 1);
    const key = PARAMETERS.get(name.toLowerCase());
    const value = pair.slice(name.length + 1);
    // Drivers do not read `sslMode`, so in that spelling it must not lower what they would use.
    const unread = key === "sslMode" && name !== "sslmode";
    if (unread && (parts.sslMode || /^(disable|allow|prefer|no-verify)$/.test(value))) continue;
    if (key) set(key, value);
    else extras.push(pair);
  }

  if (parts.port && !(/^\d+$/.test(parts.port) && +parts.port >= 1 && +parts.port <= 65535)) {
    refuse("must have a port from 1 to 65535");
  }
  if (parts.sslMode && !SSL_MODES.some((mode) => mode === parts.sslMode)) {
    refuse(`has an unsupported sslmode: expected ${either(SSL_MODES)}`);
  }
  return { parts, extras };
}

/**
 * Reads a `postgres://` or `postgresql://` URL. What it leaves out takes the default of
 * `databaseConfig`, and a missing password is empty. A bad URL throws a `ConfigError`.
 *
 * ```ts
 * import { parseDatabaseUrl } from "@sluice/http/config";
 *
 * const { host, password } = parseDatabaseUrl("postgres://shop:p%40ss@[::1]/orders");
 * console.log(host, password.reveal()); // ::1 p@ss
 * ```
 */
export function parseDatabaseUrl(url: string | Secret): DatabaseConnection {
  const text = textOf(url);
  const { parts, extras } = splitDatabaseUrl(text);
  return Object.freeze({
    ...DATABASE_DEFAULTS,
    ...parts,
    ...tlsOf(parts.sslMode as DriverSslMode | undefined, extras),
    port: Number(parts.port ?? DATABASE_DEFAULTS.port),
    password: new HiddenText(parts.password ?? ""),
    ...(extras.length ? { url: new HiddenText(text) } : {}),
  }) as DatabaseConnection;
}

/**
 * The URL to give a PostgreSQL driver. It holds the password in clear, so do not log it. It has an
 * `sslmode` only if one was stated; otherwise the driver's own options and `PGSSLMODE` decide.
 *
 * ```ts
 * import { connectionString, databaseConfig, loadConfig } from "@sluice/http/config";
 *
 * const config = await loadConfig({ database: databaseConfig }, { env: { DB_PASSWORD: "p@ss" } });
 * connectionString(config.database);
 * // "postgres://postgres:p%40ss@localhost:5432/postgres"
 * ```
 */
export function connectionString(
  connection: Omit<DatabaseConnection, "password" | "sslMode"> & {
    readonly password: string | Secret;
    readonly sslMode?: DatabaseConnection["sslMode"] | "allow" | "prefer" | "no-verify" | undefined;
  },
): string {
  const { host, port, name, user, url } = connection;
  const escape = encodeURIComponent;
  const password = textOf(connection.password);
  const login = password ? `${escape(user)}:${escape(password)}` : escape(user);
  const ipv6 = /^\[?([\da-f.]*:[\da-f.]*:[\da-f:.]*(?:%[\w.-]+)?)\]?$/i.exec(host)?.[1];
  const address = ipv6 ? `[${ipv6.replace("%", "%25")}]` : escape(host);
  const { parts, extras } = url ? splitDatabaseUrl(textOf(url)) : { extras: [] };
  const mode = connection.sslMode ? statedMode(connection) : parts?.sslMode;
  const query = [
    ...mode ? [`sslmode=${escape(mode)}`] : [],
    // One space or stray % makes `pg` escape the whole URL again, the password included.
    ...extras.map((pair) => pair.replace(/ |%(?![\da-f]{2})/gi, escape)),
  ].join("&");
  return `postgres://${login}@${address}:${port}/${escapeName(name)}${query && `?${query}`}`;
}

/** `pg` reads the name with `decodeURI`, which leaves the escapes of $ & + , : ; = @ and / alone. */
function escapeName(name: string): string {
  const escaped = encodeURI(name).replace(/[?#]/g, encodeURIComponent);
  // A bare "/" would be resolved beside a dot, and look like the end of a password beside an "@".
  return /@|(^|\/)\.\.?(\/|$)/.test(name) ? escaped.replaceAll("/", "%2F") : escaped;
}

function textOf(value: string | Secret): string {
  if (typeof value === "string") return value;
  if (typeof value?.reveal === "function") return value.reveal();
  throw new TypeError(`a database URL or password is ${typeof value}, expected text or a secret`);
}
