import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { field } from "@sluice/http/config";
import { failure, type Files, load, warningsOf } from "./support.ts";
import { test } from "../support/test.ts";

const schema = {
  dir: field.string({ optional: true }),
  hosts: field.list({ optional: true }),
  db: { password: field.secret({ optional: true }) },
};

test("a Windows path whose backslashes would be escapes is refused in every format", async () => {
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

test("YAML that is valid, but not what it looks like, is refused with its line", async () => {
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

test("a dotted key is told to nest", async () => {
  const [warning] = await warningsOf(schema, { "config.yaml": "db.password: a" });
  assert.match(warning, /written as nested keys/);
});

test("an option that would be ignored or misread is a TypeError that names it", async () => {
  assert.throws(() => field.string({ optional: "false" as never }), /optional is string/);
  assert.throws(() => field.string({ description: 5 as never }), /description is number/);
  assert.throws(() => field.duration({ min: "5" }), /min "5" has no unit/);
  for (const options of [{ env: "HOSTS" }, { default: "a" }, { optional: true }]) {
    assert.throws(() => field.list(field.string(options)), /give them to the list/);
  }
  await assert.rejects(load(schema, {}, { parsers: JSON.parse as never }), /parsers is function/);
  await assert.rejects(load(schema, {}, { env: ["DIR=a"] as never }), /env is object/);
});

test("an ambiguous backslash is the one problem, and never changes a value", async () => {
  const required = { dir: field.string() };
  const paths = [
    "C:\\Users\\nick",
    "C:\\temp\\",
    "C:/dir\\new",
    "\\\\nas\\temp",
    "~\\temp",
    "%APPDATA%\\npm",
    "${HOME}\\temp",
    "logs\\new",
    "data\\runs",
  ];
  for (const path of paths) {
    const files = {
      ".env": `DIR="${path}"\nB="b"`,
      "config.yaml": `dir: "${path}"\nb: "b"`,
      "config.json": `{"dir": "${path}",\n"b": "b"}`,
    };
    for (const [name, text] of Object.entries(files)) {
      const message = await failure(load(required, { [name]: text }));
      assert.match(message, /1 problem:\n(?=.*:1\b).*backslash/, `${name} ${path}`);
    }
  }
  for (const text of ['dir: "C:\\x64"', 'dir: "D:\\data"', 'dir: "src\\app"']) {
    assert.match(await failure(load(required, { "config.yaml": text })), /backslash/);
  }
  for (const HOSTS of ['["C:\\new"]', '["C:\\data"]']) {
    assert.match(await failure(load(schema, {}, { env: { HOSTS } })), /backslash/);
  }
  for (const text of ["one\ntwo", "Plan B:\nrun", "a\r\nb\tc"]) {
    const files = { "config.json": JSON.stringify({ note: text }) };
    assert.equal((await load({ note: field.string() }, files)).note, text);
  }
});

test("a wrong encoding is the one problem, and never changes a value", async () => {
  const required = { dir: field.string() };
  const latin1 = (text: string) => Buffer.from(text, "latin1");
  const mixed = (first: string, added: string) =>
    Buffer.concat([Buffer.from(`\ufeff${first}`, "utf16le"), Buffer.from(added)]);
  const cases: Files[] = [
    { ".env": latin1("DIR\xa0=a") },
    { ".env": latin1('DIR="a"\xa0') },
    { ".env": latin1("DIR=\x93a\x94") },
    { ".env": latin1('DIR="\x95\x5c"') },
    { ".env": latin1("A=\xe9\nDIR=${A}") },
    { ".env": "A=a\0", "config.yaml": "dir: ${A}" },
    { "config.json": latin1("{\x93dir\x94: 1}") },
    { "config.yaml": latin1("a: 1\ndir:\xa0a\nb: 1") },
    { "config.yaml": latin1("\xe4: 1\n\xf6: 2") },
    { ".env": mixed("A=a\r\n", "DIR=abc\n") },
    { ".env": mixed("DIR=a", "\nB=12\n") },
    { "config.yaml": mixed("dir: a\r\n# ", "port: 8\n") },
    { ".env": "ï»¿DIR=a" },
  ];
  for (const files of cases) {
    const message = await failure(load(required, files));
    assert.match(message, /1 problem/);
    assert.match(message, /save (it|the file) as UTF-8/);
  }
  assert.equal((await load(required, { ".env": mixed("DIR=上海の倉庫", "") })).dir, "上海の倉庫");
  const inComment = { "config.json": latin1('// caf\xe9\n{"dir" 1}') };
  assert.match(await failure(load(required, inComment)), /:2: not valid JSON/);
});

test("a YAML value that needs quotes is told so, and not blamed on its indent", async () => {
  const cases = {
    "@version@": /placeholder that a build has not filled in/,
    "%VERSION%": /placeholder/,
    "@hunter2": /cannot start with @.*put the value in quotes/,
    "`hunter2`": /cannot start with/,
    "%hunter2": /cannot start with/,
    ">=1.2": /start a block of text/,
    "[::1]:80": /starts a list/,
    "'it's'": /goes on after its closing quote/,
    "Note: hunter2": /a second ":" starts a key/,
    "- hunter2": /cannot follow a key/,
  };
  for (const [value, expected] of Object.entries(cases)) {
    const message = await failure(load(schema, { "config.yaml": `a: 1\ndir: ${value}\nb: 1` }));
    assert.match(message, new RegExp(`config.yaml:2: .*${expected.source}`));
    assert.doesNotMatch(message, /hunter2|indent/);
  }
});
