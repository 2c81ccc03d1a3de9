import assert from "node:assert/strict";
import * as fc from "fast-check";
import {
  connectionString,
  databaseConfig,
  explainConfig,
  openaiConfig,
  parseDatabaseUrl,
  resilienceConfig,
  serverConfig,
  withDefaults,
} from "@sluice/http/config";
import { CircuitBreaker, ConfigError, NetworkError, retry } from "@sluice/http/errors";
import { captureLogs } from "../support/logs.ts";
import { serve } from "../support/serve.ts";
import { failure, fromEnv } from "./support.ts";
import { test } from "../support/test.ts";

const schema = {
  server: serverConfig,
  database: databaseConfig,
  resilience: resilienceConfig,
  openai: openaiConfig,
};
const REQUIRED = { DB_PASSWORD: "postgres", OPENAI_API_KEY: "sk-1" };

// Key, variable, default, and another value.
const TABLE = `
  server.host SERVER_HOST localhost ::1
  server.port SERVER_PORT 8080 0
  server.readTimeout SERVER_READ_TIMEOUT 15s 0
  server.writeTimeout SERVER_WRITE_TIMEOUT 15s 2s
  server.shutdownTimeout SERVER_SHUTDOWN_TIMEOUT 15s 3s
  server.drainDelay SERVER_DRAIN_DELAY 0 5s
  server.idleTimeout SERVER_IDLE_TIMEOUT 1m 4s
  server.httpsPort SERVER_HTTPS_PORT - 8443
  server.certFile SERVER_CERT_FILE - c.pem
  server.keyFile SERVER_KEY_FILE - k.pem
  database.host DB_HOST localhost db
  database.port DB_PORT 5432 6543
  database.name DB_NAME postgres orders
  database.user DB_USER postgres shop
  database.sslMode DB_SSLMODE disable verify-ca
  database.maxConns DB_MAX_CONNS 25 9
  database.minConns DB_MIN_CONNS 5 9
  database.connMaxLifetime DB_CONN_MAX_LIFETIME 1h 5s
  database.connMaxIdleTime DB_CONN_MAX_IDLE_TIME 10m 6s
  database.retryAttempts DB_RETRY_ATTEMPTS 3 0
  database.retryDelay DB_RETRY_DELAY 2s 7s
  database.healthCheckPeriod DB_HEALTH_CHECK_PERIOD 30s 8s
  resilience.maxRetries RESILIENCE_MAX_RETRIES 3 0
  resilience.initialDelay RESILIENCE_INITIAL_DELAY 1s 9s
  resilience.maxDelay RESILIENCE_MAX_DELAY 30s 10s
  resilience.multiplier RESILIENCE_MULTIPLIER 2 1.5
  resilience.maxRequests RESILIENCE_MAX_REQUESTS 10 1
  resilience.interval RESILIENCE_INTERVAL 10s 11s
  resilience.timeout RESILIENCE_TIMEOUT 1m 12s
  resilience.failureThreshold RESILIENCE_FAILURE_THRESHOLD 0.6 1
  openai.model OPENAI_MODEL gpt-3.5-turbo other
  openai.temperature OPENAI_TEMPERATURE 0.7 2
  openai.maxTokens OPENAI_MAX_TOKENS 2000 5
  openai.timeout OPENAI_TIMEOUT 30s 13s`.trim().split("\n").map((row) => row.trim().split(" "));

test("the ready-made sections have their defaults and their variables, prefix or not", async () => {
  const values = async (env: Record<string, string>, prefix?: string) => {
    const rows = explainConfig(await fromEnv(schema, { ...REQUIRED, ...env }, prefix));
    return TABLE.map(([key]) => rows.find((row) => row.key === key)!.value || "-");
  };
  assert.deepEqual(await values({}), TABLE.map((row) => row[2]));
  for (const prefix of [undefined, "APP"]) {
    const env = Object.fromEntries(TABLE.map((row) => [row[1], row[3]]));
    assert.deepEqual(await values(env, prefix), TABLE.map((row) => row[3]));
  }
  const port = async (env: Record<string, string>) =>
    (await fromEnv({ server: serverConfig }, env, "APP")).server.port;
  assert.equal(await port({ PORT: "1" }), 1);
  assert.equal(await port({ PORT: "1", SERVER_PORT: "2" }), 2);
  assert.equal(await port({ PORT: "1", SERVER_PORT: "2", APP_SERVER_PORT: "3" }), 3);
});

test("the ready-made sections refuse what could not work", async () => {
  assert.match(
    await failure(fromEnv(schema, {})),
    /2 problems.*\n.*DB_PASSWORD.*\n.*OPENAI_API_KEY/,
  );
  const cases: [string, string, RegExp][] = [
    ["DB_MIN_CONNS", "26", /minConns \(26\) must not be above maxConns \(25\)/],
    ["DB_SSLMODE", "on", /disable, allow, prefer, no-verify, require, verify-ca or verify-full/],
    ["SERVER_CERT_FILE", "c.pem", /set both or neither/],
    ["SERVER_READ_TIMEOUT", "30d", /at most 24d/],
    ["RESILIENCE_FAILURE_THRESHOLD", "60", /from 0 to 1/],
    ["OPENAI_TEMPERATURE", "2.1", /from 0 to 2/],
    [
      "DATABASE_URL",
      "mysql://a",
      /1 problem.*\n.*must start with postgres:.*variable DATABASE_URL/,
    ],
  ];
  for (const [name, value, expected] of cases) {
    assert.match(await failure(fromEnv(schema, { ...REQUIRED, [name]: value })), expected);
  }
});

test("withDefaults() changes a default, and neither the variables nor the original", async () => {
  const server = withDefaults(serverConfig, { host: "0.0.0.0", shutdownTimeout: "4s" });
  const config = await fromEnv({ server, original: serverConfig }, {});
  assert.deepEqual([config.server.host, config.server.shutdownTimeout, config.original.host], [
    "0.0.0.0",
    4000,
    "localhost",
  ]);
  assert.equal((await fromEnv(server, { SERVER_HOST: "::1" })).host, "::1");
  assert.match(await failure(fromEnv(server, { SERVER_KEY_FILE: "k" })), /both or neither/);
});

test("DATABASE_URL overrides the connection settings that it states, never the pool's", async () => {
  const env = {
    DB_HOST: "x",
    DB_PORT: "bad",
    DB_NAME: "x",
    DB_USER: "x",
    DB_PASSWORD: "x",
    DB_SSLMODE: "verify-ca",
    DB_MAX_CONNS: "7",
  };
  const DATABASE_URL = "postgresql://u:p%40${x}@[::1]:6543/d?sslmode=require&pool_max_conns=1";
  const full = await fromEnv(withDefaults(databaseConfig, { minConns: 1 }), {
    ...env,
    DATABASE_URL,
  });
  assert.equal(
    connectionString(full),
    "postgres://u:p%40%24%7Bx%7D@[::1]:6543/d?sslmode=require&pool_max_conns=1",
  );
  assert.deepEqual([full.host, full.maxConns], ["::1", 7]);
  assert.equal(
    explainConfig(full).find(({ key }) => key === "host")!.source,
    "variable DATABASE_URL",
  );

  const partial = await fromEnv(databaseConfig, { ...env, DATABASE_URL: "postgres://h:1/d" });
  assert.equal(connectionString(partial), "postgres://x:x@h:1/d?sslmode=verify-ca");
  const trusting = await fromEnv(databaseConfig, { DATABASE_URL: "postgres://me@/d?host=/run/pg" });
  assert.equal(connectionString(trusting), "postgres://me@%2Frun%2Fpg:5432/d");
});

test("parseDatabaseUrl() reads back what connectionString() writes", () => {
  const text = fc.oneof(fc.string({ minLength: 1 }), fc.string({ unit: "grapheme", minLength: 1 }));
  const connection = fc.record({
    host: fc.oneof(fc.domain(), fc.ipV4(), fc.ipV6(), fc.constantFrom("/run/pg", "fe80::1%eth0")),
    port: fc.integer({ min: 1, max: 65535 }),
    name: text,
    user: text,
    password: fc.oneof(text, fc.constant("")),
    sslMode: fc.constantFrom("disable", "require", "verify-ca", "verify-full"),
  });
  fc.assert(
    fc.property(connection, (given) => {
      const read = parseDatabaseUrl(connectionString(given));
      assert.deepEqual({ ...read, password: read.password.reveal() }, { ...given });
    }),
    { seed: 4, numRuns: 300 },
  );
  assert.equal(parseDatabaseUrl("postgres://u:a@b:c@h/d").password.reveal(), "a@b:c");
  assert.equal(parseDatabaseUrl("postgres://h/d?ssl=true").sslMode, "require");
});

test("parseDatabaseUrl() refuses a URL that it could misread, and does not quote it", () => {
  const passwords = [
    "12/hunter2",
    "12?hunter2",
    "12#hunter2",
    "hunter2%",
    "a/hunter2",
    "12?hunter2=x",
  ];
  const rests = ["h:0", "h:99999", "a,b", "::1", "h/d?sslmode=on"];
  const urls = [
    ...passwords.map((p) => `postgres://u:${p}@h/d`),
    ...rests.map((rest) => `postgres://u:hunter2@${rest}`),
  ];
  for (const url of urls) {
    assert.throws(
      () => parseDatabaseUrl(url),
      (error) => error instanceof ConfigError && !error.message.includes("hunter2"),
      url,
    );
  }
});

test("serverConfig spreads into serve()", async () => {
  const config = await fromEnv({ server: withDefaults(serverConfig, { host: "127.0.0.1" }) }, {
    PORT: "0",
    SERVER_READ_TIMEOUT: "0",
  });
  await using server = serve(() => new Response("ok"), {
    ...config.server,
    logger: captureLogs().logger,
  });
  await server.ready;
  assert.equal(await (await fetch(server.url)).text(), "ok");
});

test("resilienceConfig spreads into retry() and CircuitBreaker", async () => {
  const config = await fromEnv(resilienceConfig, {
    RESILIENCE_MAX_RETRIES: "1",
    RESILIENCE_INITIAL_DELAY: "1ms",
    RESILIENCE_FAILURE_THRESHOLD: "1",
  });
  let calls = 0;
  const fail = () => Promise.reject(new NetworkError(`call ${++calls}`));
  await assert.rejects(retry(fail, { ...config }));
  assert.equal(calls, 2);
  const breaker = new CircuitBreaker({ ...config, minRequests: 1 });
  await assert.rejects(breaker.execute(fail));
  assert.equal(breaker.state, "open");
});
