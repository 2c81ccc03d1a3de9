import assert from "node:assert/strict";
import { field } from "@sluice/http/config";
import { failure, load, warningsOf } from "./support.ts";

const schema = {
  dir: field.string({ optional: true }),
  hosts: field.list({ optional: true }),
  db: { password: field.secret({ optional: true }) },
};

Deno.test("a Windows path whose backslashes would be escapes is refused in every format", async () => {
  for (const path of ["C:\\new\\table", "D:\\temp", ".\\release"]) {
    const files = {
      ".env": `\nDIR="${path}"`,
      "config.yaml": `\ndir: "${path}"`,
      "config.json": `{\n"dir": "${path}"}`,
    };
    for (const [name, text] of Object.entries(files)) {
      assert.match(await failure(load(schema, { [name]: text })), /:2: the backslash/);
      const doubled = text.replaceAll("\\", "\\\\");
      assert.equal((await load(schema, { [name]: doubled })).dir, path);
    }
    assert.equal((await load(schema, { "config.yaml": `dir: ${path}` })).dir, path);
  }
  assert.equal((await load(schema, { "config.json": '{"dir":"Q:\\u000awhy"}' })).dir, "Q:\nwhy");
});

Deno.test("YAML that is valid, but not what it looks like, is refused with its line", async () => {
  const cases = {
    "hosts:\n  - a\n   - b": /:3: the line looks like an item or a key/,
    "hosts:\n  -a\n  -b": /:3: the line looks like an item or a key/,
    "dir: a\n  password:hunter2": /:2: the line looks like an item or a key/,
    "db: {password:hunter2}": /:1: expected a space after the ":"/,
    "hosts: [${A}, b]": /:1: .* a value with \$\{NAME\} needs quotes/,
    "db:\n  password: [hunter2]": /db.password: the list is not a secret/,
  };
  for (const [text, expected] of Object.entries(cases)) {
    const message = await failure(load(schema, { "config.yaml": text }));
    assert.match(message, expected);
    assert.doesNotMatch(message, /hunter/);
  }
  const folded = "build:prod:\ndir: run\n  --at 10:30\n  https://a.test";
  const { dir } = await load(schema, { "config.yaml": folded });
  assert.equal(dir, "run --at 10:30 https://a.test");
});

Deno.test("a dotted key is told to nest", async () => {
  const [warning] = await warningsOf(schema, { "config.yaml": "db.password: a" });
  assert.match(warning, /written as nested keys/);
});

Deno.test("an option that would be ignored or misread is a TypeError that names it", async () => {
  assert.throws(() => field.string({ optional: "false" as never }), /optional is string/);
  assert.throws(() => field.string({ description: 5 as never }), /description is number/);
  assert.throws(() => field.duration({ min: "5" }), /min "5" has no unit/);
  for (const options of [{ env: "HOSTS" }, { default: "a" }, { optional: true }]) {
    assert.throws(() => field.list(field.string(options)), /give them to the list/);
  }
  await assert.rejects(load(schema, {}, { parsers: JSON.parse as never }), /parsers is function/);
  await assert.rejects(load(schema, {}, { env: ["DIR=a"] as never }), /env is object/);
});
