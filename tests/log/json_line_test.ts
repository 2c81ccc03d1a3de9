import assert from "node:assert/strict";
import * as fc from "fast-check";
import { createLogger } from "../../log/mod.ts";
import { test } from "../support/test.ts";

function lineOf(log) {
  let written = "";
  log(createLogger({ stdout: (line) => written = line }));
  return written;
}

test("a flat line says what a line with an object in it says", () => {
  const text = fc.oneof(
    fc.string(),
    fc.string({ unit: fc.constantFrom(...'"\\\n\x7f\u2028é\ud800a') }),
  );
  const name = fc.oneof(text, fc.constantFrom("a", "b", "1", "time", "_time", "__proto__"));
  const value = fc.oneof(text, fc.double(), fc.boolean(), fc.constantFrom(null, undefined));
  const fields = fc.dictionary(name, value);
  const property = fc.property(text, fields, fields, (message, bound, own) => {
    const [flat, deep] = [own, { ...own, anObject: {} }].map((own) =>
      lineOf((logger) => logger.child(bound).info(message, own))
    );
    const { time: _, anObject: __, ...expected } = JSON.parse(deep);
    const { time, ...actual } = JSON.parse(flat);
    assert.deepEqual(Object.entries(actual), Object.entries(expected));
    assert.equal(new Date(time).toISOString(), time);
    assert.doesNotMatch(flat, /[\p{Cc}\p{Cs}\u2028]/u);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("a field that both the logger and the line have is written once, in the logger's place", () => {
  const line = lineOf((logger) =>
    logger.child({ a: 1, b: 1 }).info("x", { c: 3, b: undefined, a: 2 })
  );
  assert.match(line, /"message":"x","a":2,"c":3}$/);
});

test("a child keeps the fields that it was given, and shows their objects as they are now", () => {
  const fields = { id: 1, user: { name: "Ada" } };
  const line = lineOf((logger) => {
    const child = logger.child(fields);
    fields.id = 2;
    fields.user.name = "Grace";
    child.info("x");
  });
  assert.match(line, /"id":1,"user":{"name":"Grace"}}$/);
});
