import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import {
  connectionString,
  databaseConfig,
  explainConfig,
  field,
  serverConfig,
} from "@sluice/http/config";
import { failure, type Files, load, loadWithWarnings } from "./support.ts";
import { test } from "../support/test.ts";

const LINK = "tcp://192.0.2.1:80";

test("the variables that Kubernetes sets for a Service are passed over, and logged", async () => {
  for (const link of [LINK, "udp://192.0.2.1:53", "sctp://[2001:db8::1]:80"]) {
    const env = { SERVER_PORT: link, PORT: "3000" };
    const { config, warnings } = await loadWithWarnings(serverConfig, {}, { env });
    assert.deepEqual([config.port, warnings.length], [3000, 1]);
    assert.ok(warnings[0].includes(`SERVER_PORT=${link} is ignored`), warnings[0]);
  }
  const schema = { server: serverConfig, db: databaseConfig };
  const env = { APP_SERVER_PORT: LINK, SERVER_HTTPS_PORT: LINK, DB_PORT: LINK, DB_PASSWORD: "x" };
  const { server, db } = await load(schema, { ".env": "PORT=81" }, { env, prefix: "APP" });
  assert.deepEqual([server.port, server.httpsPort, db.port], [81, undefined, 5432]);
});

test("a Service's address is still read where it fits, and refused where a person wrote it", async () => {
  const env = { CACHE_PORT: LINK };
  assert.equal((await load({ cachePort: field.url() }, {}, { env })).cachePort, LINK);
  assert.match(await failure(load({ cachePort: field.port() }, {}, { env })), /is required/);
  assert.match(await failure(load(serverConfig, { ".env": `SERVER_PORT=${LINK}` })), /not a port/);
  for (const env of [{ PORT: LINK }, { SERVER_PORT: "tcp://db:80" }]) {
    assert.match(await failure(load(serverConfig, {}, { env })), /not a port/);
  }
});

test("a Service's address does not replace a port's number in a reference", async () => {
  const read = async (text: string) =>
    (await load({ a: field.string() }, { ".env": text }, { env: { DB_PORT: LINK } })).a;
  assert.equal(await read("DB_PORT=5432\nA=db:${DB_PORT}"), "db:5432");
  assert.equal(await read("A=db:${DB_PORT:-5432}"), "db:5432");
  assert.equal(await read("A=${DB_PORT}"), LINK);
});

const secret = { token: field.secret() };
const TOKEN_FILE = "secrets/token";

test("NAME_FILE gives a secret the file's text, less its last line break", async () => {
  const cases: [string | Uint8Array, string][] = [
    ["abc", "abc"],
    ["abc\n", "abc"],
    ["abc\r\n", "abc"],
    ["abc\n\n", "abc\n"],
    [' "a" #${B}\\n \r\nc \n', ' "a" #${B}\\n \r\nc '],
    ["\ufeffé\n", "é"],
    [Buffer.from("\ufeffkey=é\r\n", "utf16le"), "key=é"],
  ];
  for (const [content, expected] of cases) {
    const { token } = await load(secret, { [TOKEN_FILE]: content }, { env: { TOKEN_FILE } });
    assert.equal(token.reveal(), expected);
  }
});

test("every variable of every secret has a _FILE form, in .env too", async () => {
  const files = {
    ".env": "DIR=.\nAPP_KEYS_FILE=${DIR}/keys\nDB_PASSWORD_FILE=pw\nAPP_NAME_FILE=pw",
    "keys": "a,b\n",
    "pw": "hunter2\n",
    "url": "postgres://u@h:1/d\n",
  };
  const schema = {
    db: databaseConfig,
    keys: field.list(field.secret()),
    name: field.string({ default: "none" }),
  };
  const options = { prefix: "APP", env: { DATABASE_URL_FILE: "url" } };
  const { config, warnings } = await loadWithWarnings(schema, files, options);
  assert.equal(connectionString(config.db), "postgres://u:hunter2@h:1/d");
  assert.deepEqual([config.keys.map((key) => key.reveal()), config.name], [["a", "b"], "none"]);
  assert.equal(warnings.length, 1);
  assert.match(warnings[0], /unknown key "APP_NAME_FILE"/);
  const row = explainConfig(config).find(({ key }) => key === "db.password")!;
  assert.match(`${row.value} ${row.source}`, /^\[redacted\] DB_PASSWORD_FILE in .*\.env:3$/);
});

test("NAME wins over NAME_FILE within one source, with a warning", async () => {
  const read = async (files: Files, env: Record<string, string>) => {
    const all = { [TOKEN_FILE]: "file", ...files };
    const { config, warnings } = await loadWithWarnings(secret, all, { env });
    return [config.token.reveal(), ...warnings];
  };
  assert.deepEqual(await read({}, { TOKEN: "plain", TOKEN_FILE }), [
    "plain",
    "config: TOKEN_FILE is ignored, as TOKEN is set too: keep one",
  ]);
  assert.deepEqual(await read({}, { TOKEN: "", TOKEN_FILE }), ["file"]);
  assert.deepEqual(await read({ ".env": "TOKEN=dev" }, { TOKEN_FILE }), ["file"]);
  assert.deepEqual(await read({ ".env": "TOKEN=dev" }, { TOKEN_FILE: "" }), ["dev"]);
  assert.deepEqual(await read({ ".env": "TOKEN_FILE=gone" }, { TOKEN: "plain" }), ["plain"]);
});

test("a setting that is itself named passwordFile keeps its variable", async () => {
  const schema = { password: field.secret({ optional: true }), passwordFile: field.string() };
  assert.deepEqual(await load(schema, {}, { env: { PASSWORD_FILE: "gone" } }), {
    password: undefined,
    passwordFile: "gone",
  });
});

test("a secret's file that cannot be used is one problem, which names the cause", async () => {
  const cases: [Files, RegExp][] = [
    [{}, /the file "secrets\/token" does not exist.*\(variable TOKEN_FILE\)/],
    [{ [`${TOKEN_FILE}/`]: "" }, /is a folder/],
    [{ [TOKEN_FILE]: "\n" }, /is required.*variable TOKEN_FILE has no value/],
    [{ [TOKEN_FILE]: Buffer.from("hunter2é", "latin1") }, /not UTF-8/],
    [{ [TOKEN_FILE]: "hunter2\0" }, /is binary/],
    [{ [TOKEN_FILE]: "hunter2".repeat(2 ** 18) }, /limit of 1 MiB/],
  ];
  for (const [files, expected] of cases) {
    const message = await failure(load(secret, files, { env: { TOKEN_FILE } }));
    assert.match(message, expected);
    assert.match(message, /1 problem/);
    assert.doesNotMatch(message, /hunter2/);
  }
});
