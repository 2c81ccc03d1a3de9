import assert from "node:assert/strict";
import process from "node:process";
import pg from "pg";
import postgres from "postgres";
import {
  connectionString,
  databaseConfig,
  explainConfig,
  field,
  parseDatabaseUrl,
  withDefaults,
} from "@sluice/http/config";
import { postgresTest } from "../support/postgres.ts";
import { fromEnv } from "./support.ts";
import { test } from "../support/test.ts";

const URL = "postgres://u:p@h:1/d";
const SESSION = `select ssl, current_database() as name, current_setting('search_path') as path
  from pg_stat_ssl where pid = pg_backend_pid()`;

type Setup = { ssl?: { ca: string }; PGSSLMODE?: string };

/** Both drivers read the variable as they are made. Tests in parallel share the real variables. */
function withMode<T>(PGSSLMODE: string | undefined, make: () => T) {
  const { env } = process;
  process.env = { ...env, PGSSLMODE };
  try {
    return make();
  } finally {
    process.env = env;
  }
}

const DRIVERS = {
  async pg(url: string, { PGSSLMODE, ...options }: Setup = {}) {
    const client = withMode(PGSSLMODE, () => new pg.Client({ connectionString: url, ...options }));
    try {
      await client.connect();
      return (await client.query(SESSION)).rows[0];
    } finally {
      await client.end();
    }
  },
  async postgres(url: string, { PGSSLMODE, ...options }: Setup = {}) {
    const sql = withMode(
      PGSSLMODE,
      () => postgres(url, { max: 1, fetch_types: false, ...options }),
    );
    try {
      return (await sql.unsafe(SESSION))[0];
    } finally {
      await sql.end();
    }
  },
};

/** The server's certificate is self-signed, so a driver that verifies it with no `ca` refuses it. */
function outcome(session: Promise<{ ssl: boolean }>) {
  return session.then(({ ssl }) => ssl ? "TLS" : "plain", (error) => {
    assert.match(`${error.code} ${error.message}`, /cert/i);
    return "refused";
  });
}

const ours = async (DATABASE_URL: string, env = {}) =>
  connectionString(await fromEnv(databaseConfig, { DATABASE_URL, ...env }));

postgresTest("connectionString() against PostgreSQL", async (server, t) => {
  const root = `sslrootcert=${server.caFile}`;
  // The query, the driver's other settings, and what pg and postgres then do.
  const cases: [string, Setup, string, string][] = [
    ["", {}, "plain", "plain"],
    ["", { ssl: { ca: server.ca } }, "TLS", "TLS"],
    ["", { PGSSLMODE: "require" }, "refused", "TLS"],
    ["", { PGSSLMODE: "no-verify" }, "TLS", "refused"],
    ["", { PGSSLMODE: "verify-full" }, "refused", "refused"],
    ["ssl=no-verify", {}, "TLS", "refused"],
    ["ssl=true", {}, "refused", "refused"],
    ["ssl=1", {}, "refused", "refused"],
    [root, {}, "TLS", "TLS"],
    ["sslmode=disable", { PGSSLMODE: "require" }, "plain", "plain"],
    ["sslmode=allow", {}, "refused", "TLS"],
    ["sslmode=prefer", {}, "refused", "TLS"],
    ["sslmode=no-verify", {}, "TLS", "refused"],
    ["sslmode=require", {}, "refused", "TLS"],
    [`sslmode=verify-ca&${root}`, {}, "TLS", "TLS"],
    [`sslmode=verify-full&${root}`, {}, "TLS", "TLS"],
    ["sslmode=verify-full", {}, "refused", "refused"],
  ];
  for (const [index, [driver, connect]] of Object.entries(DRIVERS).entries()) {
    await t.step(`${driver} connects as safely as with the user's own URL`, async () => {
      for (const [query, setup, ...expected] of cases) {
        const url = `${server.url}?${query}`;
        const config = await fromEnv(databaseConfig, { DATABASE_URL: url });
        const strings = new Set([
          url,
          connectionString(config),
          connectionString({ ...config, name: "postgres" }),
          connectionString(parseDatabaseUrl(url)),
        ]);
        for (const text of strings) {
          assert.equal(await outcome(connect(text, setup)), expected[index], text);
        }
      }
    });

    await t.step(`${driver} keeps its own TLS options with the separate settings`, async () => {
      const config = await fromEnv(databaseConfig, {
        DB_HOST: server.host,
        DB_PORT: String(server.port),
        DB_USER: server.user,
        DB_PASSWORD: server.password,
      });
      const session = connect(connectionString(config), { ssl: { ca: server.ca } });
      assert.equal(await outcome(session), "TLS");
    });

    await t.step(`${driver}: DB_SSLMODE does not weaken a URL that asks for TLS`, async () => {
      const verifying = await ours(`${server.url}?ssl=true`, { DB_SSLMODE: "require" });
      assert.equal(await outcome(connect(verifying)), "refused");
      const withRoot = await ours(`${server.url}?${root}`, { DB_SSLMODE: "disable" });
      assert.equal(await outcome(connect(withRoot)), "TLS");
    });
  }

  await t.step("both drivers find a database and a role, whatever is in their names", async () => {
    const admin = postgres(server.url, { max: 1 });
    const login = { user: "a@b/c d", password: "p/w:$%+@ é#?" };
    const names = ["a$b", "a&b=c+d,e;f:g", "a@b", "a/b", "a b%41é[1]\\'"];
    await admin.unsafe(`create role "${login.user}" login password '${login.password}'`);
    for (const name of [...names, "a?b#c"]) await admin.unsafe(`create database "${name}"`);
    await admin.end();
    const base = { ...parseDatabaseUrl(`${server.url}?options=-c search_path=shop`), ...login };
    for (const connect of Object.values(DRIVERS)) {
      for (const name of names) {
        const session = await connect(connectionString({ ...base, name }));
        assert.deepEqual([session.name, session.path], [name, "shop"]);
      }
    }
    const session = await DRIVERS.postgres(connectionString({ ...base, name: "a?b#c" }));
    assert.equal(session.name, "a?b#c");
  });
});

test("every stated mode is passed on, and sslMode says what it guarantees", async () => {
  const modes = { "allow": "disable", "prefer": "disable", "no-verify": "require" };
  for (const mode of [...Object.keys(modes), "disable", "require", "verify-ca", "verify-full"]) {
    const url = `${URL}?sslmode=${mode}`;
    const config = await fromEnv(databaseConfig, { DATABASE_URL: URL, DB_SSLMODE: mode });
    for (const connection of [config, parseDatabaseUrl(url)]) {
      assert.equal(connectionString(connection), url);
      assert.equal(connection.sslMode, modes[mode] ?? mode);
      const copy = { ...connection, sslMode: "verify-ca" as const };
      assert.equal(connectionString(copy), `${URL}?sslmode=verify-ca`);
    }
    assert.equal(explainConfig(config).find(({ key }) => key === "sslMode")!.value, mode);
  }
});

test("a mode that code states counts, and no other is added", async () => {
  const env = { DATABASE_URL: URL };
  const string = async (schema: typeof databaseConfig) =>
    connectionString(await fromEnv(schema, env));
  assert.equal(await string(withDefaults(databaseConfig, { maxConns: 9 })), URL);
  for (const sslMode of ["disable", "require"] as const) {
    assert.equal(
      await string(withDefaults(databaseConfig, { sslMode })),
      `${URL}?sslmode=${sslMode}`,
    );
  }
  const own = { ...databaseConfig, sslMode: field.enum(["prefer"], { default: "prefer" }) };
  assert.equal((await fromEnv(own, env)).sslMode, "prefer");

  const byHand = { host: "h", port: 1, name: "d", user: "u", password: "p" };
  assert.equal(connectionString(byHand), URL);
  assert.equal(connectionString({ ...byHand, sslMode: "disable" }), `${URL}?sslmode=disable`);
  const { url } = await fromEnv(databaseConfig, { DATABASE_URL: `${URL}?sslmode=require` });
  assert.equal(connectionString({ ...byHand, url }), `${URL}?sslmode=require`);
  assert.equal(await ours(`${URL}?sslMode=disable`), URL);
  assert.equal(await ours(`${URL}?sslMode=require`), `${URL}?sslmode=require`);
});
