import assert from "node:assert/strict";
import { parseEnv } from "node:util";
import * as fc from "fast-check";
import { field } from "@sluice/http/config";
import { ConfigError } from "@sluice/http/errors";
import { isOn } from "../support/runtime.ts";
import { failure, load, warningsOf } from "./support.ts";
import { test } from "../support/test.ts";

const schema = { p: field.string() };
const read = async (text: string, env = {}) => (await load(schema, { ".env": text }, { env })).p;

test(".env values are read as their writers mean them", async () => {
  const cases = {
    "P=ab#cd": "ab#cd",
    "P=#fff": "#fff",
    "P=pa$word1": "pa$word1",
    "P=pa$$word": "pa$$word",
    "P=a=b==": "a=b==",
    "P=it's": "it's",
    "P=a b # comment": "a b",
    "P= # comment": "",
    "P= \nQ=b": "",
    "  export\tP = x  ": "x",
    "# P=no\n\nP=yes\n# end": "yes",
    'P=" a # b " # comment': " a # b ",
    'P="a\\nb\\t\\"c\\" \\\\"': 'a\nb\t"c" \\',
    "P='a\\nb'": "a\\nb",
    'P="a\r\nQ=b\r\n# c"\r\n': "a\nQ=b\n# c",
    'P=`it\'s "x"`': 'it\'s "x"',
    "P=C:\\new\\table": "C:\\new\\table",
    'P="C:\\Users\\me"': "C:\\Users\\me",
    'P="C:\\\\new"': "C:\\new",
    'P={"a": 1}': '{"a": 1}',
    "A=1\n\ufeffP=x\x1a": "x",
  };
  for (const [text, value] of Object.entries(cases)) assert.equal(await read(text), value, text);
});

test("a faulty .env line is an error that names it and does not quote it", async () => {
  const cases = {
    "hunter2": /no "="/,
    "P: hunter2": /no "="/,
    "my hunter2=x": /is not a name/,
    'P="hunter2': /unclosed quote.*never closes/,
    'P="hunter2\nQ="b"': /unclosed quote.*on line 3/,
    "P='hunter2\nQ='#b'": /unclosed quote/,
    "P='hunter2'x": /goes on after its closing '/,
    'P="C:\\new\\hunter2"': /could be escapes or plain text/,
    'P="\\\\host\\hunter2"': /could be escapes or plain text/,
    "P = #hunter2": /could start the value or a comment/,
    "P=“hunter2”": /curly quotes/,
  };
  for (const [text, expected] of Object.entries(cases)) {
    const message = await failure(read(`A=1\n${text}`));
    assert.match(message, new RegExp(`- \\.env:2: .*${expected.source}`));
    assert.doesNotMatch(message, /hunter2/);
  }
});

test("of a variable that is set twice the last wins, with a warning", async () => {
  assert.equal(await read("P=a\nP=b"), "b");
  assert.match((await warningsOf(schema, { ".env": "P=a\nP=b" }))[0], /set twice.*"P"/);
});

test("${VAR} expands in files, from the source of highest precedence", async () => {
  assert.equal(await read('P="${A}-${B}"\nA=${B}a\nB=b'), "ba-b");
  assert.equal(await read("A=file\nP=${A}", { A: "$&${B}" }), "$&${B}");
  assert.equal(await read("P=$${A}"), "${A}");
  assert.equal(await read('P="\\${A}"'), "${A}");
  assert.equal(await read("A='${B}'\nP=${A}"), "${B}");
  const config = await load({ port: field.port(), all: field.list() }, {
    ".env": "N=81",
    "config.yaml": "port: ${N}\nall: ['${N}', '$${N}']",
  });
  assert.deepEqual(config, { port: 81, all: ["81", "${N}"] });
});

test("an unset variable, a cycle and a runaway expansion are errors that name them", async () => {
  assert.match(
    await failure(read("P=${A}\nA=${NOPE}")),
    /\$\{NOPE\} \(through A\), which is not set.*P in .env:1/,
  );
  assert.match(await failure(read("P=${constructor}")), /is not set/);
  assert.match(await failure(read("P=${P}")), /cycle: P -> P/);
  assert.match(await failure(read("P=${A}\nA=${B}\nB=${A}")), /cycle: A -> B -> A/);
  assert.match(await failure(read("P=${A/x/y}")), /not of the form \$\{NAME\}/);
  const chain = (length: number, times: number) =>
    Array.from({ length }, (_, i) => `V${i}=${`\${V${i + 1}}`.repeat(times)}\n`).join("") +
    `V${length}=x\nP=\${V0}`;
  assert.match(await failure(read(chain(30, 10))), /past 1 MiB/);
  assert.match(await failure(read(chain(5000, 1))), /more than 64 variables/);
});

const textOf = (characters: string) =>
  fc.string({ unit: fc.constantFrom(...characters), maxLength: 12 });

test("the .env parser agrees with parseEnv on the syntax that they share", async () => {
  const value = fc.oneof(
    // Not blank: after "A= ", parseEnv takes the next line for the value.
    textOf("abZ09 =$:/.,-_é日\\").filter((text) => text.trim() !== ""),
    // Bun's parseEnv takes a backslash before the closing quote for an escape.
    textOf('ab #=$"`\n\\é').filter((text) => !isOn("bun") || !text.endsWith("\\")).map((text) =>
      `'${text}'`
    ),
    fc.array(textOf("ab #=$'`\né"), { maxLength: 3 }).map((parts) => `"${parts.join("\\n")}"`),
    textOf("ab #='\"\n").map((text) => `\`${text}\``),
  );
  const entry = fc.tuple(
    fc.constantFrom("", "export ", "\n", "# a comment\n", "  "),
    fc.constantFrom("=", " ="),
    value,
    fc.constantFrom("", " ", " # a comment"),
  );
  await fc.assert(
    fc.asyncProperty(
      fc.array(entry, { maxLength: 5 }),
      fc.constantFrom("\n", "\r\n"),
      async (entries, eol) => {
        const text = entries.map(([before, equals, value, after], i) =>
          `${before}K${i}${equals}${value}${after}\n`
        )
          .join("").replaceAll("\n", eol);
        const fields = Object.fromEntries(entries.map((_, i) => [`K${i}`, field.string()]));
        assert.deepEqual(await load(fields, { ".env": text }), { ...parseEnv(text) });
      },
    ),
    { seed: 4, numRuns: 200 },
  );
});

test("any .env text gives a value or a ConfigError", async () => {
  await fc.assert(
    fc.asyncProperty(textOf("P=\"'`\\\n #${}a\0"), async (text) => {
      const result = await read(`P=${text}`).catch((error) => error);
      assert.ok(typeof result === "string" || result instanceof ConfigError, result);
    }),
    { seed: 4, numRuns: 150 },
  );
});
