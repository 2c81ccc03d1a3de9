import assert from "node:assert/strict";
import { inspect } from "node:util";
import pg from "pg";
import postgres from "postgres";
import { createClient } from "redis";
import { isRetryable, retry, safeError, wrap } from "../../errors/mod.ts";
import { captureLogs } from "../support/logs.ts";
import { postgresTest } from "../support/postgres.ts";
import { redisTest } from "../support/redis.ts";
import { startRelay } from "../support/relay.ts";
import { until } from "../support/wait.ts";
import { rejection } from "./fixtures.ts";

async function assertVerdict(call, expected: boolean) {
  const error = await rejection(Promise.resolve(call));
  assert.equal(isRetryable(error), expected, inspect(error));
  assert.equal(wrap(error, "x").retryable, expected);
}

const DRIVERS = {
  pg(url: string, ssl, timeout?: number) {
    const pool = new pg.Pool({
      connectionString: url,
      ssl,
      max: 1,
      connectionTimeoutMillis: timeout,
    });
    pool.on("error", () => {}).on("connect", (client) => client.on("error", () => {}));
    return { query: (text: string) => pool.query(text), end: () => pool.end() };
  },
  postgres(url: string, ssl, timeout = 30_000) {
    const sql = postgres(url, { ssl, max: 1, connect_timeout: timeout / 1000, onnotice() {} });
    return {
      query: async (text: string) => await sql.unsafe(text),
      end: () => sql.end({ timeout: 0 }),
    };
  },
};

postgresTest("the lost connections of pg and postgres are retryable", async (server, t) => {
  await using relay = await startRelay(() => server.port);
  const url = server.url.replace(`:${server.port}/`, `:${relay.port}/`);

  /** Starts a query that waits, and gives its outcome once the server is running it. */
  async function running(db) {
    const text = `select pg_sleep(60), '${crypto.randomUUID()}'`;
    const outcome = db.query(text);
    outcome.catch(() => {});
    const admin = DRIVERS.pg(server.url, false);
    const where = `from pg_stat_activity where query = $$${text}$$`;
    await until(async () => (await admin.query(`select 1 ${where}`)).rowCount > 0);
    await admin.end();
    return { outcome };
  }

  for (const [name, open] of Object.entries(DRIVERS)) {
    for (const ssl of [false, { ca: server.ca, checkServerIdentity() {} }]) {
      await t.step(`${name}${ssl ? " over TLS" : ""}: a cut, and then a retry`, async () => {
        const db = open(url, ssl);
        const { outcome } = await running(db);
        relay.cut();
        await assertVerdict(outcome, true);
        const impatient = open(url, ssl, 200);
        await assertVerdict(impatient.query("select 1"), true);
        await impatient.end();
        relay.restore();
        await retry(() => db.query("select 1"), { initialDelay: 0 });
        await assertVerdict(db.query("select pg_terminate_backend(pg_backend_pid())"), true);
        await db.end();
      });
    }

    await t.step(`${name}: a server that is silent, stops or crashes`, async () => {
      relay.silence();
      const impatient = open(url, false, 100);
      await assertVerdict(impatient.query("select 1"), true);
      relay.restore();
      for (const end of [server.stop, server.crash]) {
        const db = open(server.url, false);
        const { outcome } = await running(db);
        await end();
        await assertVerdict(outcome, true);
        await assertVerdict(impatient.query("select 1"), true);
        await db.end();
        await server.start();
      }
      await impatient.end();
    });

    await t.step(`${name}: the program's own mistakes are permanent`, async () => {
      const stranger = open(server.url.replace(server.password, "wrong"), false);
      await assertVerdict(stranger.query("select 1"), false);
      await stranger.end();
      const db = open(server.url, false);
      await assertVerdict(db.query("select nothing"), false);
      await db.end();
      await assertVerdict(db.query("select 1"), false);
    });

    await t.step(`${name}: the log has the driver's fields, and no secret of the row`, async () => {
      const db = open(server.url, false);
      await db.query(
        "create table users (id int unique, api_key text unique, name text not null)",
      );
      await db.query("insert into users values (1, 'hunter2', 'Ada')");
      const { logger, lines } = captureLogs();
      for (const row of ["1, 'other', 'Bo'", "2, 'hunter2', 'Bo'", "3, 'hunter2!', null"]) {
        logger.error("x", {
          error: await rejection(db.query(`insert into users values (${row})`)),
        });
      }
      await db.query("drop table users");
      await db.end();
      assert.deepEqual(lines.map(({ error }) => error.fields.detail), [
        "Key (id)=(1) already exists.",
        "Key (api_key)=([redacted]) already exists.",
        "Failing row contains ([redacted]).",
      ]);
      const { table, table_name } = lines[0].error.fields;
      assert.equal(table ?? table_name, "users");
      assert.doesNotMatch(JSON.stringify(lines), /hunter2/);
    });
  }
});

redisTest(
  "the lost connections of redis are retryable, and its refusals are not",
  async (redis) => {
    const quiet = (options) => createClient({ url: redis.url, ...options }).on("error", () => {});
    const client = await redis.connect();
    const admin = await redis.connect({ url: redis.directUrl });
    const eager = await quiet({ disableOfflineQueue: true }).connect();
    try {
      await assertVerdict(client.sendCommand(["NO_SUCH_COMMAND"]), false);
      const waiting = assertVerdict(client.blPop("nothing", 0), true);
      await until(async () => /blocked_clients:1/.test(await admin.info("clients")));
      await redis.cut();
      await waiting;
      await until(() => !eager.isReady);
      await assertVerdict(eager.get("a"), true);
      await assertVerdict(client.withCommandOptions({ timeout: 10 }).get("a"), true);
      for (const reconnectStrategy of [false, () => new Error("enough")]) {
        await assertVerdict(quiet({ socket: { reconnectStrategy } }).connect(), true);
      }
    } finally {
      eager.destroy();
    }
    await assertVerdict(eager.get("a"), false);

    // A replica that has lost its primary.
    await admin.configSet("replica-serve-stale-data", "no");
    await admin.replicaOf("127.0.0.1", Number(new URL(redis.url).port));
    const error = await rejection(admin.get("a"));
    assert.ok(isRetryable(error) && safeError(error).message.startsWith("MASTERDOWN"));
  },
);
