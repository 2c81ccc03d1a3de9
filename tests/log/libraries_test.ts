import assert from "node:assert/strict";
import { Writable } from "node:stream";
import { configureSync, getLogger, resetSync } from "@logtape/logtape";
import * as fc from "fast-check";
import pino from "pino";
import winston from "winston";
import { accessLog, createLogger, requestId, Router } from "../../mod.ts";
import { call } from "../support/server.ts";
import { test } from "../support/test.ts";

/** Each gives a real logger, whose lines go to `keep` as `{ level, message, ...fields }`. */
const LIBRARIES = {
  pino: (keep) => pinoTo(keep),
  "a child of pino": (keep) => pinoTo(keep).child({}),
  "pino with a hook that swaps its arguments": (keep) =>
    pinoTo(keep, {
      logMethod(args, method) {
        method.apply(this, args.length < 2 ? args : [args[1], args[0]]);
      },
    }),
  winston: (keep) => winstonTo(keep),
  "a child of winston": (keep) => winstonTo(keep).child({}),
  "winston with splat()": (keep) => winstonTo(keep, winston.format.splat()),
  LogTape: (keep) => logTapeTo(keep),
  "LogTape with a context": (keep) => logTapeTo(keep).with({}),
};

function pinoTo(keep, hooks = {}) {
  const formatters = { level: (level) => ({ level }) };
  return pino({ base: null, timestamp: false, formatters, hooks }, {
    write(line) {
      const { msg, ...rest } = JSON.parse(line);
      keep({ ...rest, message: msg });
    },
  });
}

function winstonTo(keep, ...formats) {
  const stream = new Writable({
    write(line, _encoding, done) {
      keep(JSON.parse(line));
      done();
    },
  });
  return winston.createLogger({
    format: winston.format.combine(...formats, winston.format.json()),
    transports: [new winston.transports.Stream({ stream })],
  });
}

function logTapeTo(keep) {
  const sink = ({ level, message, properties }) =>
    keep({ ...properties, level, message: message.join("") });
  configureSync({
    reset: true,
    sinks: { sink },
    loggers: [{ category: "shop", sinks: ["sink"] }, { category: ["logtape", "meta"] }],
  });
  return getLogger("shop");
}

/** Runs `handler` in a router that logs to the library, and gives the lines. */
async function linesOf(make, handler, ...middleware) {
  const lines = [];
  const router = new Router({ logger: make((line) => lines.push(line)) });
  for (const each of middleware) router.use(each);
  try {
    await call(router.get("/", (_request, ctx) => handler(ctx.logger) ?? new Response()), "/");
  } finally {
    resetSync();
  }
  return lines;
}

for (const [name, make] of Object.entries(LIBRARIES)) {
  test(`${name} gets a crash with its error and fields, and no secret`, async () => {
    const crash = () => {
      throw new Error("no stock", { cause: new Error("postgres://app:hunter2@db/shop") });
    };
    const [failure, access] = await linesOf(make, crash, requestId(), accessLog());
    assert.deepEqual(
      [failure.level, failure.message, failure.path, failure.error.message],
      ["error", "request failed", "/", "no stock"],
    );
    assert.match(failure.error.causes[0].message, /^postgres:/);
    assert.doesNotMatch(JSON.stringify(failure), /hunter2/);
    assert.deepEqual([access.level, access.message, access.status], ["info", "request", 500]);
    assert.match(access.requestId, /./);
    assert.equal(failure.requestId, access.requestId);
  });

  test(`${name} gets any message as it is, with its fields`, async () => {
    const unit = fc.constantFrom("%", "%c", "%s", "%j", "{", "}", "{a}", "a", " ");
    const property = fc.asyncProperty(fc.string({ unit }), async (message) => {
      const lines = await linesOf(make, (logger) => {
        logger.info(message, { orderId: 7 });
        logger.info(message);
      });
      assert.deepEqual(lines, [{ level: "info", message, orderId: 7 }, { level: "info", message }]);
    });
    await fc.assert(property, { seed: 1, examples: [["saved /caf%c3%a9"]] });
  });

  test(`${name} keeps its own keys, whatever the fields are called`, async () => {
    const fields = { level: "forged", message: "forged", msg: "forged", splat: ["forged"] };
    const lines = await linesOf(make, (logger) => {
      logger.info("saved", fields);
      logger.child(fields).fatal("lost %s");
    });
    assert.deepEqual(lines.map((line) => line.message), ["saved", "lost %s"]);
    assert.match(lines.map((line) => line.level).join(), /^info,(fatal|error)$/);
  });
}

test("LogTape still fills a placeholder that names a field", async () => {
  const lines = await linesOf(LIBRARIES.LogTape, (logger) => {
    logger.info("{user.name} paid {cents} for {item}", { user: { name: "Ada" }, cents: 5 });
  });
  assert.equal(lines[0].message, "Ada paid 5 for {item}");
});

test("what is no logger is refused, and does not lose every line", () => {
  for (const logger of [pino, "console", true, { level: "info" }, Promise.resolve(console)]) {
    assert.throws(() => new Router({ logger }), /logger is .*; expected an object with debug/);
  }
  assert.throws(() => createLogger({ stderr: new Writable() }), /stderr is of type object/);
});
