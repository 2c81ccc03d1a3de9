import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { field, loadConfig } from "@sluice/http/config";
import { captureLogs } from "../support/logs.ts";
import { isWindows } from "../support/runtime.ts";
import { failure, type Files, folderWith, fromEnv, load, warningsOf } from "./support.ts";
import { test } from "../support/test.ts";

const schema = { a: field.string({ default: "default" }) };

test("the environment wins, then .env.{environment}, .env, the config file and the default", async () => {
  const nested = { limits: { maxItems: field.integer({ default: 5 }) } };
  const files: Files = {
    ".env.test": "APP_LIMITS_MAX_ITEMS=2",
    ".env": "APP_LIMITS_MAX_ITEMS=3",
    "config.yml": "limits: { max-items: 4 }",
  };
  const read = async (env = {}) =>
    (await load(nested, files, { prefix: "APP", environment: "test", env })).limits.maxItems;
  const seen = [
    await read({ APP_LIMITS_MAX_ITEMS: "1" }),
    await read({ APP_LIMITS_MAX_ITEMS: "" }),
  ];
  for (const name of Object.keys(files)) {
    delete files[name];
    seen.push(await read());
  }
  assert.deepEqual(seen, [1, 2, 3, 4, 5]);
});

test("a field's variables are tried in order within each source", async () => {
  const fields = { user: field.string({ env: ["ONE", "TWO"] }) };
  assert.equal((await fromEnv(fields, { ONE: "1", TWO: "2", USER: "shell" })).user, "1");
  assert.equal((await fromEnv(fields, { ONE: "1", APP_USER: "app" }, "APP_")).user, "app");
  assert.equal((await load(fields, { ".env": "ONE=1" }, { env: { TWO: "2" } })).user, "2");
  const acronyms = { baseURL: field.string(), s3: { useHTTPProxy: field.string() } };
  assert.deepEqual(await fromEnv(acronyms, { BASE_URL: "a", S3_USE_HTTP_PROXY: "b" }), {
    baseURL: "a",
    s3: { useHTTPProxy: "b" },
  });
});

test("the process environment is read and never changed", async () => {
  const before = { ...process.env };
  const fields = { path: field.string({ env: "PATH" }), sluiceTest: field.string() };
  const config = await load(fields, { ".env": "PATH=x\nSLUICE_TEST=y" }, { env: undefined });
  assert.deepEqual(config, { path: process.env.PATH, sluiceTest: "y" });
  assert.deepEqual({ ...process.env }, before);
});

test("files are found in the working directory, then the project root, then the git root", async () => {
  for (const marker of ["deno.json", "deno.jsonc", "package.json"]) {
    const files: Files = {
      "repo/app/src/deep/.env": "A=cwd",
      "repo/app/.env": "A=project",
      "repo/.env": "A=git",
      "repo/app/src/.env": "A=between",
      ".env": "A=outside",
      "repo/.git": "gitdir: elsewhere",
      [`repo/app/${marker}`]: "{}",
      "repo/app/src/deep/": "",
    };
    const seen = [];
    for (const name of Object.keys(files).slice(0, 4)) {
      seen.push((await load(schema, files, { cwd: "repo/app/src/deep" })).a);
      delete files[name];
    }
    assert.deepEqual(seen, ["cwd", "project", "git", "default"]);
  }
  const files = { "app/deno.json": "{}", "config.json": '{"a": "git"}' };
  assert.equal((await load(schema, files, { cwd: "app" })).a, "git");
});

test("discovery is reported, with a warning for a config file that loses to another", async () => {
  const { lines, logger } = captureLogs();
  const config = await load(schema, { "config.yaml": "a: yaml", "config.json": "{}" }, { logger });
  assert.equal(config.a, "yaml");
  assert.deepEqual(lines.map((line) => line.level), ["debug", "debug", "warn"]);
  assert.match(
    JSON.stringify(lines),
    /found no file.*\.env.*found a file.*config.yaml.*config.json/,
  );
});

test("an explicit file must exist and ends discovery of its kind, and false turns it off", async () => {
  const files = {
    ".env": "A=found",
    ".env.test": "A=test",
    "x.env": "",
    "config.yaml": "a: yaml",
    "x.JSON": '{"a": "x"}',
    "x.ini": "",
  };
  assert.equal((await load(schema, files, { envFile: "x.env", environment: "test" })).a, "yaml");
  assert.equal((await load(schema, files, { envFile: false, configFile: "x.JSON" })).a, "x");
  assert.equal((await load(schema, files, { configFile: false })).a, "found");
  assert.equal((await load(schema, files, { envFile: false, configFile: false })).a, "default");
  assert.match(
    await failure(load(schema, files, { envFile: "no.env", configFile: "no.yaml" })),
    /no.env: does not exist.*\n.*no.yaml: does not exist/,
  );
  assert.match(
    await failure(load(schema, files, { configFile: "x.ini" })),
    /unknown format.*"parsers"/,
  );
  using folder = folderWith(files);
  const configFile = pathToFileURL(join(folder.path, "x.JSON"));
  assert.equal((await loadConfig(schema, { env: {}, envFile: false, configFile })).a, "x");
});

test("a file that is found but cannot be read is an error, and the only one", async () => {
  assert.match(
    await failure(load({ a: field.string() }, { ".env/": "" })),
    /1 problem:\n {2}- \.env: /,
  );
  if (isWindows) return;
  using folder = folderWith({});
  symlinkSync("gone", join(folder.path, "config.yaml"));
  assert.match(await failure(loadConfig(schema, { cwd: folder.path, env: {} })), /broken link/);
});

test("one error lists every problem", async () => {
  const fields = {
    port: field.port(),
    token: field.secret(),
    limits: { ttl: field.duration() },
    debug: field.boolean(),
  };
  const files = { ".env": "oops\nPORT=80a", "config.yaml": "limits:\n  ttl: 15" };
  assert.equal(
    await failure(load(fields, files, { env: { DEBUG: "on\u200b" } })),
    [
      "the configuration has 5 problems:",
      '.env:1: the line has no "=": expected NAME=value, or a comment that starts with #',
      'port: "80a" is not a port from 0 to 65535 (PORT in .env:2)',
      "token: is required: set TOKEN to a secret",
      'limits.ttl: "15" has no unit: add ms, s, m, h or d, as in 250ms or 15s (config.yaml:2)',
      'debug: "on\\u200b" is not true/false, yes/no, on/off or 1/0 (variable DEBUG)',
    ].join("\n  - "),
  );
});

test("an unknown key warns, with the nearest known one", async () => {
  const fields = {
    limits: { maxItems: field.integer({ default: 1 }), ttl: field.duration({ default: 0 }) },
  };
  const cases: [Files, RegExp][] = [
    [
      { "config.yaml": "limits:\n  max_itmes: 1" },
      /limits.max_itmes.*config.yaml:2.*limits.maxItems/,
    ],
    [{ "config.yaml": "limts: &a\n  ttl: 1s" }, /limts.*nearest known key is \\"limits\\"/],
    [{ "config.yaml": "ttl: 1s" }, /nearest known key is \\"limits.ttl/],
    [
      { "config.json": '{"$schema": "x", "limits.ttl": "1s"}' },
      /nearest known key is \\"limits.ttl/,
    ],
    [{ ".env": "APP_LIMIT_TTL=1s\nEDITOR=vi" }, /APP_LIMIT_TTL.*\.env:1.*APP_LIMITS_TTL/],
    [{ ".env": "LIMITS_MAX_ITEMS=1" }, /APP_LIMITS_MAX_ITEMS/],
    [{ ".env": "APP_OTHER=1\nAPP_BASE=1s\nAPP_LIMITS_TTL=${APP_BASE}" }, /APP_OTHER/],
  ];
  for (const [files, expected] of cases) {
    const warnings = await warningsOf(fields, files, "APP");
    assert.equal(warnings.length, 1, warnings.join("\n"));
    assert.match(warnings[0], expected);
  }
  const many = Array.from({ length: 500 }, (_, i) => `key${i}: 1`).join("\n");
  assert.equal((await warningsOf(fields, { "config.yaml": many })).length, 21);
});
