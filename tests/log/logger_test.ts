import assert from "node:assert/strict";
import * as fc from "fast-check";
import { createLogger, Router } from "../../mod.ts";
import { captureLogs } from "../support/logs.ts";
import { spawnProgram } from "../support/process.ts";
import { call } from "../support/server.ts";
import { test } from "../support/test.ts";

const LEVELS = ["debug", "info", "warn", "error", "fatal"];

function written(options) {
  const out = { stdout: [], stderr: [] };
  const logger = createLogger({
    ...options,
    stdout: (line) => out.stdout.push(JSON.parse(line).level),
    stderr: (line) => out.stderr.push(JSON.parse(line).level),
  });
  for (const level of LEVELS) logger[level]("x");
  return out;
}

test("levels have a minimum, can be switched off singly, and pick their output", () => {
  assert.deepEqual(written({}), { stdout: ["info"], stderr: ["warn", "error", "fatal"] });
  assert.deepEqual(written({ level: "error" }), { stdout: [], stderr: ["error", "fatal"] });
  assert.deepEqual(written({ level: "debug", disable: ["info", "error"] }), {
    stdout: ["debug"],
    stderr: ["warn", "fatal"],
  });
  assert.throws(() => createLogger({ level: "loud" }), /unknown log level "loud"/);
});

test("a child adds fields and leaves its parent alone; fields cannot forge the line's own", () => {
  const { logger, lines } = captureLogs();
  logger.child({ a: 1, b: 1 }).child({ b: 2 }).info("child", { level: "fatal" });
  logger.info("parent");
  assert.deepEqual(lines.map(({ time: _, ...rest }) => rest), [
    { level: "info", message: "child", a: 1, b: 2, _level: "fatal" },
    { level: "info", message: "parent" },
  ]);
});

test("any value can be logged, and logging never throws", () => {
  const { logger, lines } = captureLogs();
  const cyclic = {
    big: 1n,
    set: new Set([1]),
    self: {},
    get broken() {
      throw 1;
    },
  };
  cyclic.self = cyclic;
  logger.info("x", { cyclic, date: new Date(0), error: new Error("a", { cause: "b" }) });
  assert.deepEqual(lines[0].cyclic, {
    big: "1",
    set: [1],
    self: "[circular]",
    broken: "[unreadable]",
  });
  assert.equal(lines[0].date, "1970-01-01T00:00:00.000Z");
  assert.deepEqual([lines[0].error.message, lines[0].error.causes[0].message], ["a", "b"]);

  logger.info("x", { many: Array(200_000).fill(0) });
  assert.deepEqual([lines[1].many.length < 100_001, lines[1].many.at(-1)], [true, "[truncated]"]);
  logger.error("x", new Error("as fields"));
  assert.equal(lines[2].error.message, "as fields");
  createLogger({ stdout: () => assert.fail("disk full") }).info("x");
});

test("control characters cannot forge a line, in either format", () => {
  const unit = fc.constantFrom(...'\n\r\x1b\0\x7f\x85\x9b\u2028\u202e"\\a =');
  const property = fc.property(fc.string({ unit }), (text) => {
    const lines = [];
    for (const format of ["json", "pretty"]) {
      createLogger({ format, stdout: (line) => lines.push(line) })
        .info(text, { [`k${text}`]: text, error: new Error(text) });
    }
    const [json, pretty] = lines;
    assert.equal(JSON.parse(json).message, text);
    const [first, ...stack] = pretty.split("\n");
    assert.ok(stack.every((line) => line.startsWith("  | ")));
    assert.doesNotMatch([json, first, ...stack].join(""), /[\p{Cc}\u2028\u202e]/u);
  });
  fc.assert(property, { seed: 1 });
});

test("a console-like logger plugs in, and gets safe text", async () => {
  const calls = [];
  const note = (level: string) => (...values) => calls.push([level, ...values]);
  const logger = Object.fromEntries(LEVELS.slice(0, 4).map((level) => [level, note(level)]));
  const router = new Router({ logger }).get("/", (_request, ctx) => {
    ctx.logger.child({ id: 1 }).fatal("a\nb %c");
    ctx.logger.info("100%s");
    return new Response();
  });
  await call(router, "/");
  assert.deepEqual(calls, [["error", "a\\nb %%c", { id: 1 }], ["info", "100%s"]]);
});

test("the default outputs get JSON lines, or readable ones where they are a terminal", async () => {
  await using program = spawnProgram(`
    import { createLogger } from "@sluice/http/log";
    if ("Deno" in globalThis) Deno.stderr.isTerminal = () => true;
    else process.stderr.isTTY = true;
    createLogger().info("piped %s");
    createLogger().warn("seen", { user: "Ada L", n: 1 });
  `);
  await program.exited;
  assert.equal(JSON.parse(program.output.stdout).message, "piped %s");
  assert.match(program.output.stderr, /^\d\d:\d\d:\d\d WARN {2}seen user="Ada L" n=1\n$/);
});

test("an async output that fails does not end the process", async () => {
  await using program = spawnProgram(`
    import { createLogger, Router } from "@sluice/http";
    const fail = () => Promise.reject(new Error("disk full"));
    createLogger({ stdout: fail }).info("x");
    new Router({ logger: { warn: fail } }).get("/", fail).get("/", fail);
  `);
  assert.deepEqual([(await program.exited).code, program.output.stderr], [0, ""]);
});

test("fields that are no record are logged as one value", () => {
  const { logger, lines } = captureLogs();
  for (const value of ["ada", 7, ["a"]]) logger.info("user", value);
  assert.deepEqual(lines.map((line) => line.value), ["ada", 7, ["a"]]);
});
