import assert from "node:assert/strict";
import { inspect } from "node:util";
import * as fc from "fast-check";
import * as v from "valibot";
import { envTemplate, explainConfig, field, section } from "@sluice/http/config";
import { captureLogs } from "../support/logs.ts";
import { failure, fromEnv, load } from "./support.ts";
import { test } from "../support/test.ts";

test("a secret prints as [redacted] everywhere, and reveal() gives its text", async () => {
  const config = await fromEnv({ token: field.secret(), keys: field.list(field.secret()) }, {
    TOKEN: "hunter2",
    KEYS: "hunter2a,hunter2b",
  });
  assert.deepEqual([config.token.reveal(), config.keys[1].reveal()], ["hunter2", "hunter2b"]);
  const { lines, logger } = captureLogs();
  logger.info("loaded", { config });
  const printed = [
    JSON.stringify(config),
    (globalThis.Deno?.inspect ?? inspect)(config),
    inspect(config, { showHidden: true }),
    `${config.token}`,
    JSON.stringify(lines),
    JSON.stringify(explainConfig(config)),
  ];
  for (const text of printed) {
    assert.match(text, /\[redacted\]/);
    assert.doesNotMatch(text, /hunter2/);
  }
});

test("no problem shows a secret, even by way of another value or a check", async () => {
  const schema = {
    port: field.port(),
    shape: field.schema(v.number()),
    cache: field.url(),
    short: field.secret({ min: 20 }),
    keys: field.list(field.secret({ max: 2 })),
    token: field.secret({ check: (token) => `${token.reveal()} is too weak` }),
    pair: section({ key: field.secret() }, { check: ({ key }) => `not ${key.reveal()}` }),
  };
  const message = await failure(load(schema, {
    ".env":
      "RAW=hunter2\nPORT=x${RAW}\nSHAPE=${RAW}\nCACHE=redis://u:hunter3@a b\nSHORT=hunter4\nKEYS=hunter5,a\nTOKEN=${RAW}\nPAIR_KEY=hunter6",
  }));
  assert.match(message, /7 problems/);
  assert.match(message, /token: \[redacted\] is refused: \[redacted\] is too weak/);
  assert.doesNotMatch(message, /hunter/);
});

test("explainConfig() lists each value and its source", async () => {
  const config = await load(
    {
      port: field.port(),
      cache: field.url(),
      limits: {
        ttl: field.duration(),
        size: field.bytes({ default: 2048 }),
        note: field.string({ optional: true }),
      },
    },
    { ".env": "\nCACHE=redis://u:pw@host", "config.yaml": "limits:\n  ttl: 90s" },
    { env: { PORT: "1" } },
  );
  const rows = explainConfig(config).map((
    { key, value, source },
  ) => [key, value, source.replace(/\S*[\\/]/, "")]);
  assert.deepEqual(rows, [
    ["port", "1", "variable PORT"],
    ["cache", "redis://[redacted]@host", "CACHE in .env:2"],
    ["limits.ttl", "90s", "config.yaml:2"],
    ["limits.size", "2KiB", "default"],
    ["limits.note", "", "not set"],
  ]);
  assert.equal(explainConfig(config.limits).length, 3);
  assert.throws(() => explainConfig({ ...config }), /not a copy/);
});

test("envTemplate() writes a commented example that fails until it is filled in", async () => {
  const schema = {
    token: field.secret({ env: "API_TOKEN", description: "For the API.\nAsk for one." }),
    name: field.string(),
    salt: field.secret({ default: "hunter2" }),
    limits: { ttl: field.duration({ default: 300_000 }) },
  };
  const template = envTemplate(schema, { prefix: "APP" });
  assert.equal(
    template,
    `# For the API.
# Ask for one.
# token (required): a secret. Also API_TOKEN.
APP_TOKEN=

# name (required): text.
# APP_NAME=

# salt (has a default): a secret.
# APP_SALT=

# limits.ttl (has a default): a duration such as 250ms, 15s or 1h30m.
# APP_LIMITS_TTL=5m
`,
  );
  assert.match(await failure(load(schema, { ".env": template }, { prefix: "APP" })), /2 problems/);
});

test("a default in the template reads back as itself once its line is uncommented", async () => {
  const text = fc.string({ unit: fc.constantFrom(..."aC:n.,[ \t\n\r\\'\"`#${}=é") });
  await fc.assert(
    fc.asyncProperty(text, fc.array(text, { maxLength: 3 }), async (one, many) => {
      const template = envTemplate({
        one: field.string({ default: one }),
        many: field.list({ default: many }),
      });
      const files = { ".env": template.replace(/^# (?=ONE=|MANY=)/gm, "") };
      assert.deepEqual(await load({ one: field.string(), many: field.list() }, files), {
        one,
        many,
      });
    }),
    { seed: 4, numRuns: 150 },
  );
});

test("explainConfig() hides a secret inside another value, but not a chance match", async () => {
  const text = field.string();
  const schema = {
    user: text,
    hook: text,
    link: text,
    password: field.secret(),
    key: field.secret(),
  };
  const files = { ".env": "USER=postgres\nPASSWORD=postgres\nHOOK=/a/${PASSWORD}" };
  const config = await load(schema, files, {
    env: { KEY: "0123456789ab", LINK: "/b/0123456789ab" },
  });
  const values = explainConfig(config).map(({ value }) => value);
  assert.deepEqual(values, [
    "postgres",
    "/a/[redacted]",
    "/b/[redacted]",
    "[redacted]",
    "[redacted]",
  ]);
});

test("the credentials of a URL are hidden in whatever form it has them", async () => {
  const valid = [
    "postgres://db/shop?user=app&password=hunter2",
    "https://hunter2@git.test/a",
    "smtp://me@a.test:hunter2@mail:25",
  ];
  for (const URL of valid) {
    const [{ value }] = explainConfig(await fromEnv({ url: field.url() }, { URL }));
    assert.match(value, /^(?!.*hunter).*\[redacted\]/);
  }
  for (const URL of [...valid, "app:hunter2@db/a", "redis://a:hunter 2@b", "redis:/a:hunter2@b"]) {
    assert.doesNotMatch(await failure(fromEnv({ url: field.port() }, { URL })), /hunter/);
    assert.throws(() => field.port({ default: URL as never }), /^(?!.*hunter).*\[redacted\]/);
  }
  const URL = "https://a.test:8080?mail=a@b.test";
  assert.equal(explainConfig(await fromEnv({ url: field.url() }, { URL }))[0].value, URL);
});

test("a check does not give away a secret's default", () => {
  assert.throws(
    () => field.secret({ default: "hunter2", check: (token) => `${token.reveal()} is weak` }),
    /the default is refused: \[redacted\] is weak/,
  );
});
