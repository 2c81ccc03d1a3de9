import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { z } from "zod";
import { field } from "@sluice/http/config";
import { failure, load, warningsOf } from "./support.ts";
import { test } from "../support/test.ts";

const schema = {
  name: field.string({ default: "none" }),
  limits: { maxItems: field.integer({ default: 1 }), ttl: field.duration({ default: 0 }) },
};
const SAMPLES = {
  ".env": '# café\nNAME="Zoë\n€"\nLIMITS_MAX_ITEMS=5\nLIMITS_TTL=2s\n',
  "config.yaml": "# café\nname: |-\n  Zoë\n  €\nlimits:\n  max_items: 5\n  ttl: 2s\n",
  "config.json": '// café\n{ "name": "Zoë\\n€",\n "limits": { "max-items": 5, "ttl": "2s", } }\n',
};
const utf16 = (text: string) => Buffer.from(text, "utf16le");
const windows1252 = (text: string) => Buffer.from(text.replaceAll("€", "\x80"), "latin1");
const FORMS: Record<string, (text: string) => string | Uint8Array> = {
  "UTF-8": (text) => text,
  "a byte-order mark": (text) => `\ufeff${text}`,
  "CRLF": (text) => text.replaceAll("\n", "\r\n"),
  "CR": (text) => text.replaceAll("\n", "\r"),
  "no last line break": (text) => text.trimEnd(),
  "UTF-16LE": (text) => utf16(`\ufeff${text.replaceAll("\n", "\r\n")}`),
  "UTF-16BE": (text) => utf16(`\ufeff${text}`).swap16(),
  "unmarked UTF-16LE": utf16,
  "unmarked UTF-16BE": (text) => utf16(text).swap16(),
};

for (const [file, text] of Object.entries(SAMPLES)) {
  test(`${file} gives one result however it is saved`, async () => {
    for (const [form, save] of Object.entries(FORMS)) {
      const config = await load(schema, { [file]: save(text) });
      assert.deepEqual(config, { name: "Zoë\n€", limits: { maxItems: 5, ttl: 2000 } }, form);
    }
  });

  test(`${file} in Windows-1252 is read, unless a value would take a guess`, async () => {
    const message = await failure(load(schema, { [file]: windows1252(text) }));
    assert.match(message, /:2: "name" .*Windows-1252.*save the file as UTF-8/i);
    const plain = windows1252(text.replace("ë", "e").replace("€", "E"));
    assert.equal((await load(schema, { [file]: plain })).name, "Zoe\nE");
  });

  test(`${file} may be empty`, async () => {
    for (const empty of ["", "\ufeff", " \r\n", text.split("\n")[0]]) {
      assert.equal((await load(schema, { [file]: empty })).name, "none");
    }
  });

  test(`${file} is refused if it is too large, mixed or fenced`, async () => {
    const refusal = (content: string | Uint8Array) => failure(load(schema, { [file]: content }));
    assert.equal((await load(schema, { [file]: " ".repeat(2 ** 20) })).name, "none");
    assert.match(await refusal(" ".repeat(2 ** 20 + 1)), /larger than the limit of 1 MiB/);
    assert.match(
      await refusal(Buffer.concat([Buffer.from(text), utf16("A=1")])),
      /mixed with UTF-16/,
    );
    assert.match(await refusal(`\`\`\`\n${text}\`\`\``), /Markdown code fence/);
  });
}

test("a text field keeps what YAML or JSON would read as something else", async () => {
  for (
    const text of [
      "1.10",
      "0123",
      "NO",
      "true",
      "1e3",
      "0x1F",
      "2024-01-02",
      "12:30",
      "12345678901234567890",
    ]
  ) {
    assert.equal((await load(schema, { "config.yaml": `name: ${text}` })).name, text);
  }
  assert.equal((await load(schema, { "config.json": '{"name": 1.10}' })).name, "1.10");
  assert.equal((await load(schema, { "config.yaml": "name: !!str null" })).name, "null");
  assert.equal(
    (await load(schema, { "config.yaml": "---\nname: ~\nlimits:\n---\n" })).name,
    "none",
  );
});

test("YAML anchors and merges apply, own keys win, and a holder of anchors is no mistake", async () => {
  const files = {
    "config.yaml":
      "x-a: &a { max_items: 2, ttl: 1s }\nx-b: &b { ttl: 9s }\nlimits:\n  maxItems: 3\n  <<: [*a, *b]",
  };
  assert.deepEqual((await load(schema, files)).limits, { maxItems: 3, ttl: 1000 });
  assert.deepEqual(await warningsOf(schema, files), []);
});

const FAULTS: Record<string, Record<string, RegExp>> = {
  "config.yaml": {
    "name: hunter2\nlimits:\n\tttl: 1s": /:3: .*indented with a tab/,
    "limits:\n  ttl: 1s\n\tmaxItems: 1": /:3: .*indented with a tab/,
    "limits:\n\u00a0\u00a0ttl: 1s": /:2: .*no-break space/,
    "a: 1\nname:\u00a0hunter2\nb: 1": /:2: .*no-break space/,
    "a: 1\nname:hunter2\nb: 1": /:2: .*a space after the ":"/,
    "name: hunter2\nname: b": /:2: duplicate key "name", first set on line 1/,
    "limits:\n  maxItems: 1\n  max_items: 2": /spelt two ways, at config.yaml:2 and config.yaml:3/,
    'name: "hunter2\nb: 1': /not valid YAML/,
    "name: *hunter2": /:1: "\*" starts a YAML alias/,
    "name: &hunter2": /:1: "&" starts a YAML anchor/,
    "name: !hunter2": /:1: "!" starts a YAML tag/,
    "name: !hunter2!x": /:1: .*"!" starts a/,
    "name: #hunter2": /:1: the # could start the value/,
    "name: “hunter2”": /:1: curly quotes/,
    "name: &a [*a]": /no anchor above/,
    "name: a\n---\nname: b": /:3: a second YAML document/,
    "limits:\n  <<: 1": /:2: "<<" merges keys/,
    "limits: hunter2":
      /limits: is a single value, expected the keys maxItems, ttl \(config.yaml:1\)/,
    "name: [hunter2]": /name: the list is not text/,
    "limits:\n  ttl: 15": /limits.ttl: "15" has no unit.*\(config.yaml:2\)/,
    "- a": /holds a list, expected keys/,
    [`name: ${"[".repeat(5000)}`]: /not valid YAML/,
  },
  "config.json": {
    '{\n"name": hunter2}': /:2: not valid JSON: expected a value.* at column 9/,
    '{"name": "hunter2"\n"b": 1}': /:2: .*expected "," or "}"/,
    '{"name": "C:\\hunter2"}': /each backslash written/,
    '{"name": "hunter2",': /before the end of the file/,
    '{"name": NaN}': /a finite number/,
    '{"name": 1,\n"name": 2}': /:2: duplicate key "name"/,
    '{"limits":\n{"ttl": 15}}': /has no unit.*\(config.json:2\)/,
    "{} {}": /expected nothing more/,
    ["[".repeat(5000)]: /more than 64 levels/,
  },
};
for (const [file, faults] of Object.entries(FAULTS)) {
  test(`a fault in ${file} is named with its line, and the file is not quoted`, async () => {
    for (const [text, expected] of Object.entries(faults)) {
      const message = await failure(load(schema, { [file]: text }));
      assert.match(message, expected);
      assert.doesNotMatch(message, /hunter2/);
    }
  });
}

test("an alias bomb is refused", async () => {
  const levels = Array.from(
    { length: 30 },
    (_, i) => `l${i + 1}: &l${i + 1} [${`*l${i},`.repeat(9)}]`,
  );
  const text = ["l0: &l0 x", ...levels].join("\n");
  assert.match(
    await failure(load(schema, { "config.yaml": text })),
    /aliases expand to more than 1 MiB/,
  );
});

test("aliases cannot nest values deeper than the limit", async () => {
  const levels = Array.from({ length: 100 }, (_, i) => `l${i + 1}: &l${i + 1} [*l${i}]`);
  const text = ["l0: &l0 x", ...levels].join("\n");
  assert.match(await failure(load(schema, { "config.yaml": text })), /more than 64 levels/);
});

test("a __proto__ key pollutes nothing", async () => {
  const json =
    '{"__proto__": {"bad": 1}, "constructor": {"prototype": {"bad": 1}}, "any": {"__proto__": {"bad": 1}}}';
  for (const file of ["config.json", "config.yaml"]) {
    for (const parsers of [undefined, { ".json": JSON.parse }]) {
      const config = await load({ any: field.schema(z.any()) }, {
        [file]: json,
        ".env": "__proto__=x",
      }, { parsers });
      assert.deepEqual(config, { any: {} });
      assert.ok(!("bad" in config.any) && !("bad" in {}));
    }
  }
});

test("the JSON reader agrees with JSON.parse", async () => {
  const any = field.schema(z.any());
  await fc.assert(
    fc.asyncProperty(fc.jsonValue({ stringUnit: "binary" }), fc.nat(2), async (value, indent) => {
      const text = JSON.stringify({ any: [value] }, null, indent);
      // These three differ on purpose.
      fc.pre(!/\$\{|__proto__|[^.\d]\d{16}/.test(text));
      assert.deepEqual(await load({ any }, { "config.json": text }), JSON.parse(text));
    }),
    { seed: 4 },
  );
});

test("parsers add formats and replace the built-in ones", async () => {
  const pairs = (text: string) =>
    Object.fromEntries(text.trim().split("\n").map((line) => line.split(" is ")));
  const read = async (file: string, parsers: Record<string, (text: string) => unknown>) =>
    (await load(schema, { [file]: utf16("\ufeffname is a\r\nNAME2 is b") }, { parsers })).name;
  assert.equal(await read("config.toml", { ".toml": pairs }), "a");
  assert.equal(await read("config.yaml", { yaml: pairs }), "a");
  assert.equal(await read(".env", { ".env": () => ({ NAME: "${x}" }) }), "${x}");
  assert.match(
    await failure(read("config.toml", { toml: () => ({ name: 1.1 }) })),
    /may have changed it: quote it/,
  );
  const cyclic: Record<string, unknown> = {};
  cyclic.self = cyclic;
  assert.match(await failure(read("config.toml", { toml: () => cyclic })), /too deep/);
  const message = await failure(
    load(schema, { "config.json": '{"a": hunter2}' }, { parsers: { json: JSON.parse } }),
  );
  assert.match(message, /config.json: its parser refused it/);
  assert.doesNotMatch(message, /hunter2/);
});
