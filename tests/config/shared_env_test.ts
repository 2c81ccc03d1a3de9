import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { field } from "@sluice/http/config";
import { spawn } from "../support/process.ts";
import { testWithProgram } from "../support/programs.ts";
import { failure, load, loadWithWarnings } from "./support.ts";
import { test } from "../support/test.ts";

const schema = { value: field.string() };
const read = async (text: string | Uint8Array, env = {}) =>
  (await load(schema, { ".env": text }, { env })).value;

test("a reference may have a default", async () => {
  const port = async (files: Record<string, string>, env = {}) =>
    (await load({ port: field.port() }, files, { env })).port;
  assert.equal(await port({ ".env": "PORT=${WEB_PORT:-3000}" }), 3000);
  assert.equal(await port({ ".env": "PORT=${WEB_PORT:-3000}" }, { WEB_PORT: "81" }), 81);
  assert.equal(await port({ "config.yaml": "port: ${PORT:-3000}" }), 3000);
  assert.equal(await port({ "config.json": '{"port": "${A:-${B:-3000}}"}' }), 3000);
  assert.equal(await read('VALUE=${A:-{"a":{}}}!'), '{"a":{}}!');
  assert.equal(await read("A=a\nVALUE=${A:-${UNUSED}}"), "a");
});

test("a variable that refers to itself gets the value from before its line", async () => {
  assert.equal(await read("VALUE=${VALUE:-a}"), "a");
  assert.equal(await read("VALUE=b\nVALUE=${VALUE:-a}"), "b");
  const files = { ".env": "VALUE=a", ".env.test": "VALUE=${VALUE},b" };
  assert.equal((await load(schema, files, { environment: "test" })).value, "a,b");
});

testWithProgram("references mean what they mean to a shell", ["sh"], async (sh) => {
  const { template } = fc.letrec((tie) => ({
    template: fc.array(
      fc.oneof({ maxDepth: 3 }, fc.constantFrom("x", ":", "-", "/a", "${SET}"), tie("reference")),
      { maxLength: 3 },
    ).map((parts) => parts.join("")),
    reference: fc.tuple(
      fc.constantFrom("SET", "EMPTY", "UNSET"),
      fc.constantFrom("-", ":-", "+", ":+"),
      tie("template"),
    ).map((parts) => `\${${parts.join("")}}`),
  }));
  const texts = await fc.sample(template, { seed: 4, numRuns: 200 });
  const env = { SET: "s", EMPTY: "" };
  const args = ["-c", texts.map((text) => `printf '%s\\n' "${text}"`).join("\n")];
  await using shell = spawn([sh, ...args], { env, clearEnv: true });
  await shell.exited;
  const config = await load({ all: field.list() }, {
    "config.json": JSON.stringify({ all: texts }),
  }, { env });
  assert.deepEqual(config.all, shell.output.stdout.split("\n").slice(0, -1));
});

test("a reference with no default stays strict, and a wrong one gets the right advice", async () => {
  const cases = {
    "${NOPE}": /uses \$\{NOPE\}, which is not set/,
    "${A:-${NOPE}}": /uses \$\{NOPE\}, which is not set/,
    "${NOPE?ask the admin}": /which is not set: ask the admin/,
    "${EMPTY:?}": /uses \$\{EMPTY\}, which is empty: set it/,
    "${PORT:hunter2}": /write a default as \$\{PORT:-value\}/,
    "${PORT:=hunter2}": /write a default as \$\{PORT:-value\}/,
    "${PORT:-hunter2": /that no "}" closes/,
    ["${A:-".repeat(5000)]: /more than 64 levels/,
  };
  for (const [text, expected] of Object.entries(cases)) {
    for (const files of [{ ".env": `VALUE=${text}` }, { "config.yaml": `value: ${text}` }]) {
      const message = await failure(load(schema, files, { env: { EMPTY: "" } }));
      assert.match(message, expected);
      assert.doesNotMatch(message, /hunter2/);
    }
  }
});

test("$NAME stays as it is, with a warning if that variable is set", async () => {
  const run = (text: string, env = {}) => loadWithWarnings(schema, { ".env": text }, { env });
  const { config, warnings } = await run("A=db\nVALUE=postgres://$A/shop");
  assert.deepEqual([config.value, warnings.length], ["postgres://$A/shop", 1]);
  assert.match(warnings[0], /\$A is kept as text.*VALUE in .*\.env:2.*write \$\{A\}/);
  assert.equal((await run("B=$A\nVALUE=${B}", { A: "db" })).warnings.length, 1);
  for (const quiet of ["VALUE=pa$word", "VALUE='$A'", 'VALUE="\\$A"', "VALUE=a\nOTHER=$A"]) {
    assert.deepEqual((await run(quiet, { A: "db" })).warnings, [], quiet);
  }
  const hidden = await loadWithWarnings({ key: field.secret() }, { ".env": "word=1\nKEY=pa$word" });
  assert.match(hidden.warnings.join(), /^(?!.*word).*is kept as text/);
});

// Each line is one that Compose or dotenv takes, with NAME in place of a variable.
const FOREIGN = [
  "NAME",
  "export NAME # from the shell",
  "NAME: a",
  "NAME:a=b",
  "NAME: 'a\nVALUE=inside\n'",
  "NAME='it\\'s'",
  "NAME='it\\'s\nVALUE=inside\n'",
  'NAME="a"b',
  'NAME="a"#b',
  'NAME="never closed',
  'NAME="C:\\new\\Users"',
  'NAME="C:\\dir\\"',
  "NAME= #fff",
];

test("a line that is for another tool does not stop the load", async () => {
  const lines = FOREIGN.map((line) => line.replace("NAME", "OTHER_TOOL"));
  for (const line of [...lines, "http_proxy", "debug", "2FA=a", "ÜBER=a", "A[0]=a", "A=${B/c}"]) {
    for (const text of [`VALUE=ours\n${line}\n`, `${line}\nVALUE=ours`]) {
      const { config, warnings } = await loadWithWarnings(schema, { ".env": text });
      assert.deepEqual([config.value, warnings], ["ours", []], text);
    }
  }
  assert.equal(await read(Buffer.from("OTHER=café\nVALUE=ours", "latin1")), "ours");
});

test("such a line is the one problem if it may be a setting's, or a setting uses it", async () => {
  const optional = { value: field.string({ optional: true }) };
  for (const line of FOREIGN.filter((line) => !line.includes("inside"))) {
    const file = (name: string, more = "") => ({ ".env": line.replace("NAME", name) + more });
    assert.match(await failure(load(schema, file("VALUE"))), /1 problem:\n {2}- \.env:1: /, line);
    for (const name of ["APP_VALEU", "APP_OTHER", "VALUE"]) {
      assert.match(await failure(load(optional, file(name), { prefix: "APP" })), /\.env:1: /);
    }
    const used = await failure(load(schema, file("OTHER", "\nVALUE=${OTHER}")));
    assert.match(used, /1 problem:\n.*uses \$\{OTHER\}, which is (not set|faulty: \.env:1)/, line);
  }
  assert.match(await failure(read("VALUE=MIIBvTCC\nAWOgAw9x")), /\.env:2: the line has no "="/);
});

test("a line that dotenv skips is skipped with a warning, unless it may be a setting's", async () => {
  for (const line of ["set -a", "[tool]", "; a comment", "source ./other.env"]) {
    const { config, warnings } = await loadWithWarnings(schema, { ".env": `VALUE=a\n${line}` });
    assert.deepEqual([config.value, warnings], ["a", [
      "config: skipped lines that are not of the form NAME=value",
    ]]);
  }
  const optional = { value: field.string({ optional: true }) };
  const lines = ["set VALUE=a", '"VALUE"=a', "$env:VALUE='a'", "VALUE a", "VAL\u200bUE=a"];
  for (const text of [...lines, "VALUE=-----BEGIN KEY-----\nMI+B/vT\n-----END KEY-----"]) {
    assert.match(
      await failure(load(optional, { ".env": text })),
      /- \.env:\d: .*(no "="|not a name)/,
      text,
    );
  }
});
