import assert from "node:assert/strict";
import * as fc from "fast-check";
import * as v from "valibot";
import { z } from "zod";
import {
  type ConfigOf,
  explainConfig,
  type Field,
  field,
  type Secret,
  section,
  withDefaults,
} from "@sluice/http/config";
import { failure, fromEnv, load } from "./support.ts";
import { test } from "../support/test.ts";

const read = async <T>(x: Field<T>, X: string) => (await fromEnv({ x }, { X })).x;

const GOOD: [string, Field, Record<string, unknown>][] = [
  ["string", field.string(), { " a ": " a ", "": "", "0123": "0123", "${X}": "${X}" }],
  ["integer", field.integer(), { "42": 42, " -7 ": -7, "010": 10, "8080.0": 8080, "1e3": 1000 }],
  ["number", field.number(), { "0.5": 0.5, ".5": 0.5, "-1e-3": -0.001 }],
  ["boolean", field.boolean(), {
    TRUE: true,
    Yes: true,
    on: true,
    1: true,
    False: false,
    NO: false,
    oFF: false,
    0: false,
  }],
  ["port", field.port(), { 0: 0, 65535: 65535 }],
  ["duration", field.duration(), {
    "15s": 15e3,
    "1h30m": 54e5,
    "1h 30m": 54e5,
    "250ms": 250,
    "1.5h": 54e5,
    "1.1h": 396e4,
    "2d": 1728e5,
    0: 0,
  }],
  ["bytes", field.bytes(), { 512: 512, "10MB": 1e7, "10mb": 1e7, "1.5 KiB": 1536 }],
  ["url", field.url(), { "redis://[::1]:6379": "redis://[::1]:6379" }],
  ["enum", field.enum(["a", "b"]), { " b": "b" }],
  ["list", field.list(), {
    "a, b,": ["a", "b"],
    '["a,b"]': ["a,b"],
    "[]": [],
    "[::1]:80,[::2]:80": ["[::1]:80", "[::2]:80"],
  }],
  ["list of durations", field.list(field.duration()), { "1s,2s": [1000, 2000] }],
];
for (const [name, x, cases] of GOOD) {
  test(`the ${name} field reads each of its spellings`, async () => {
    for (const [text, value] of Object.entries(cases)) assert.deepEqual(await read(x, text), value);
  });
}

const BAD: [Field, string[], RegExp][] = [
  [field.port(), ["80a", "65536", "-1", "0x50", "8 0", "80.5"], /is not a port from 0 to 65535/],
  [field.integer(), ["1.000", "1,000", "1_000", "1.5"], /is not a whole number/],
  [field.integer(), ["9007199254740993"], /too large to hold exactly/],
  [field.integer({ min: 1, max: 5 }), ["0", "6"], /from 1 to 5/],
  [field.number(), ["NaN", "Infinity", "1e999", "50%"], /is not a number/],
  [field.number(), ["0,5"], /has a comma/],
  [field.boolean(), ["y", "2"], /true\/false, yes\/no/],
  [field.duration(), ["15", "1.5"], /has no unit: add ms/],
  [field.duration(), ["-1s", "1M", "1h30", "1m30m", "s", "5min"], /such as 250ms, 15s/],
  [field.duration({ min: "1s", max: 60_000 }), ["999ms", "2m"], /from 1s to 1m/],
  [field.bytes(), ["10M", "1k"], /ambiguous unit/],
  [field.bytes(), ["1.5", "1.5B", "10XB"], /is not a size/],
  [field.url(), ["localhost:8080", "/path", "http://a b"], /is not a URL/],
  [field.enum(["a", "b"]), ["A"], /one of a or b/],
  [field.string({ max: 2 }), ["abc"], /length of at most 2/],
  [field.list({ min: 2 }), ["a"], /length of at least 2/],
  [field.list(), ["[a, b]", "['a']"], /no JSON array/],
  [field.list(), ['"a","b"'], /has quotes/],
  [field.list(field.port()), ["1,x,y"], /item 2 is not a port.*item 3/],
  [field.integer({ check: (n) => n % 2 === 0 || "must be even" }), ["3"], /must be even/],
  [field.integer({ check: (n) => n > 5 }), ["3"], /fails its check/],
  [field.string({ check: (text) => void new RegExp(text) }), ["("], /Invalid regular expression/],
];
test("a bad value is refused with its key, its text, its source and what is expected", async () => {
  for (const [x, texts, expected] of BAD) {
    for (const text of texts) {
      const message = await failure(read(x, text));
      assert.match(message, expected);
      assert.ok(message.includes(`x: ${JSON.stringify(text)} `), message);
      assert.ok(message.endsWith("(variable X)"), message);
    }
  }
});

test("a duration or size reads back from the text that explains it", async () => {
  const kinds = fc.constantFrom(field.duration, field.bytes);
  await fc.assert(
    fc.asyncProperty(
      kinds,
      fc.nat(),
      fc.constantFrom(1, 1000, 1024, 60_000),
      async (make, n, unit) => {
        const [{ value }] = explainConfig(await fromEnv({ x: make({ default: n * unit }) }, {}));
        assert.equal(await read(make(), value), n * unit);
      },
    ),
    { seed: 1 },
  );
});

test("an empty variable is unset, unless the field takes empty text", async () => {
  const config = await fromEnv({
    a: field.port({ default: 1 }),
    b: field.string({ default: "x" }),
    c: field.string({ default: "x", min: 1 }),
    d: field.secret({ optional: true }),
    e: field.secret({ min: 0 }),
  }, { A: "", B: "", C: "", D: "", E: "" });
  assert.deepEqual([config.a, config.b, config.c, config.d, config.e.reveal()], [
    1,
    "",
    "x",
    undefined,
    "",
  ]);
  assert.match(await failure(read(field.secret(), "")), /is required.*variable X has no value/);
});

test("field.schema() takes any Standard Schema, and lets it choose between text and JSON", async () => {
  assert.equal(await read(field.schema(z.number()), "5"), 5);
  assert.equal(await read(field.schema(v.string()), "5"), "5");
  assert.equal(
    await read(field.schema(z.string().transform((s) => Promise.resolve(s.length))), "abc"),
    3,
  );
  const x = field.schema(z.array(z.object({ port: z.number() })));
  assert.deepEqual(await read(x, '[{"port":1}]'), [{ port: 1 }]);
  const config = await load({ x, pin: field.schema(z.coerce.string()) }, {
    "config.yaml": "x:\n- port: 1\npin: 0123",
  });
  assert.deepEqual(config, { x: [{ port: 1 }], pin: "0123" });
  assert.ok(Object.isFrozen(config.x[0]));
  assert.match(await failure(read(x, '[{"port":"a"}]')), /0\.port: .*expected number/);
});

test("the result is frozen at every level, and typed from the schema", async () => {
  const schema = {
    a: { b: field.list(field.port(), { default: [1] }) },
    mode: field.enum(["x", "y"], { default: "x" }),
    maybe: field.integer({ optional: true }),
    token: field.secret({ default: "t" }),
    shape: field.schema(z.object({ n: z.number() }), { default: { n: 1 } }),
  };
  const config: ConfigOf<typeof schema> = await fromEnv(schema, {});
  const typed: [readonly number[], "x" | "y", Secret, { n: number }] = [
    config.a.b,
    config.mode,
    config.token,
    config.shape,
  ];
  // @ts-expect-error: an optional field may be undefined
  const maybe: number = config.maybe;
  assert.equal(maybe, undefined);
  assert.ok([config, config.a, ...typed].every(Object.isFrozen));
});

test("a section checks across its fields, once they are valid, also when spread", async () => {
  const pool = section({ low: field.integer(), high: field.integer({ default: 5 }) }, {
    check: ({ low, high }) => low <= high || "low is above high",
  });
  const schema = { pool: { ...pool, extra: field.string({ default: "" }) } };
  assert.match(
    await failure(fromEnv(schema, { POOL_LOW: "9" })),
    /pool: low is above high \(low: variable POOL_LOW, high: default\)/,
  );
  assert.match(await failure(fromEnv(schema, { POOL_LOW: "x" })), /has 1 problem:\n {2}- pool.low/);
  const wider = withDefaults(schema, { pool: { high: 9 } });
  assert.equal((await fromEnv(wider, { POOL_LOW: "9" })).pool.high, 9);
});

test("a mistake in a schema throws a TypeError at set-up", async () => {
  const x = field.string();
  const mistakes: [() => unknown, RegExp][] = [
    [() => field.port({ default: 70000 }), /field.port: the default "70000" is not a port/],
    [() => field.duration({ default: "5" }), /has no unit/],
    [() => field.duration({ default: -1 }), /is not a duration/],
    [() => field.integer({ min: 2, max: 1 }), /min \(2\) is above max \(1\)/],
    [() => field.string({ env: "A=B" }), /env is "A=B"/],
    [() => field.string({ defualt: "" } as never), /has no option "defualt"/],
    [() => field.enum([]), /must list the choices/],
    [() => field.schema({} as never), /Standard Schema/],
    [() => withDefaults({ x }, { y: "" } as never), /unknown key "y", expected x/],
    [() => withDefaults({ p: field.port() }, { p: -1 }), /withDefaults: p: the default "-1"/],
    [() => fromEnv({ a: "text" as never }, {}), /a is not a field or a section/],
    [() => fromEnv({ a: z.string() as never }, {}), /field.schema/],
    [() => fromEnv({ a: { bC: x }, aB: { c: x } }, {}), /would both be A_B_C/],
    [() => fromEnv({ aB: x, a_b: x }, {}), /one key in a file/],
    [() => fromEnv({}, {}, "my app"), /the prefix is "my app"/],
    [() => load({}, {}, { environment: "../x" }), /environment is "..\/x"/],
    [
      () => load({}, {}, { env: (globalThis.Deno?.env ?? new Map()) as never }),
      /plain object of variables/,
    ],
    [() => load({}, {}, { envFile: "" }), /envFile is ""/],
    [() => load({}, {}, { cwd: "nowhere" }), /a folder that exists/],
  ];
  for (const [mistake, message] of mistakes) {
    await assert.rejects(async () => await mistake(), { name: "TypeError", message });
  }
});
