import assert from "node:assert/strict";
import * as fc from "fast-check";
import {
  ConflictError,
  deserializeError,
  DuplicateError,
  errorFromResponse,
  serializeError,
  ValidationError,
} from "../../errors/mod.ts";
import { renderError } from "../../errors/transport/render.ts";
import { SEEDED } from "./fixtures.ts";
import { test } from "../support/test.ts";

const from = (body: unknown, status = 422) => errorFromResponse(Response.json(body, { status }));

/** Who sends it, the body, the message, and the issues as "field=message". */
const BODIES = [
  [
    "Laravel",
    { message: "name is missing", errors: { name: ["needed"] } },
    "name is missing",
    "name=needed",
  ],
  [
    "fields named like our keys",
    { message: "no", errors: { message: "a", title: ["b"] } },
    "no",
    "message=a",
    "title=b",
  ],
  [
    "Rails",
    { name: ["is blank"], base: ["is locked"] },
    "name: is blank; is locked",
    "name=is blank",
    "=is locked",
  ],
  [
    "Django REST framework",
    { items: [{}, { size: ["too big"] }] },
    "items.1.size: too big",
    "items.1.size=too big",
  ],
  ["Django's forms", { age: [{ message: "too low", code: "min" }] }, "age: too low", "age=too low"],
  ["Phoenix", { errors: { detail: "Not Found" } }, "Not Found"],
  [
    "Phoenix's changesets",
    { errors: { title: ["is blank"] } },
    "title: is blank",
    "title=is blank",
  ],
  [
    "ASP.NET",
    { title: "Invalid.", status: 400, errors: { Name: ["a", "b"] } },
    "Invalid.",
    "Name=a",
    "Name=b",
  ],
  [
    "FastAPI",
    { detail: [{ loc: ["body", "items", 0], msg: "needed", type: "missing" }] },
    "items.0: needed",
    "items.0=needed",
  ],
  [
    "Spring",
    {
      error: "Bad Request",
      message: "",
      errors: [{ field: "age", defaultMessage: "too low", code: "Min" }],
    },
    "Bad Request",
    "age=too low",
  ],
  [
    "Symfony",
    { detail: "bad", violations: [{ propertyPath: "age", title: "too low" }] },
    "bad",
    "age=too low",
  ],
  ["NestJS", { message: ["a is bad", "b is bad"], error: "Bad Request" }, "a is bad; b is bad"],
  [
    "Fastify",
    { code: "FST_ERR_VALIDATION", error: "Bad Request", message: "body is bad" },
    "body is bad",
  ],
  [
    "express-validator",
    { errors: [{ type: "field", msg: "bad", path: "mail" }] },
    "mail: bad",
    "mail=bad",
  ],
  [
    "Zod",
    { success: false, error: { issues: [{ path: ["a", 1], message: "bad" }] } },
    "a.1: bad",
    "a.1=bad",
  ],
  ["Zod, flattened", { formErrors: [], fieldErrors: { a: ["bad"] } }, "a: bad", "a=bad"],
  ["Ajv", [{ instancePath: "/a~1b/0", message: "bad" }], "a/b.0: bad", "a/b.0=bad"],
  [
    "JSON:API",
    { errors: [{ title: "Invalid", detail: "short", source: { pointer: "/data/name" } }] },
    "data.name: short",
    "data.name=short",
  ],
  [
    "GitHub",
    { message: "Failed", errors: [{ resource: "Issue", field: "title", code: "missing" }] },
    "Failed",
    "title=missing",
  ],
  [
    "Google",
    {
      error: {
        code: 400,
        message: "bad",
        details: [{ reason: "X" }, { fieldViolations: [{ field: "a", description: "b" }] }],
      },
    },
    "bad",
    "a=b",
  ],
  ["OAuth", { error: "invalid_grant", error_description: "used before" }, "used before"],
  ["AWS", { Message: "slow down" }, "slow down"],
  [
    "RFC 9457",
    { title: "No credit.", detail: "It costs 50.", balance: 30, accounts: ["/a/1"] },
    "It costs 50.",
  ],
  [
    "RFC 9457's list",
    {
      title: "Not valid.",
      errors: [{ detail: "a", pointer: "#/age" }, { detail: "b", pointer: "#/profile/my%20color" }],
    },
    "Not valid.",
    "age=a",
    "profile.my color=b",
  ],
  [
    "RFC 7807",
    { title: "Not valid.", "invalid-params": [{ name: "age", reason: "a" }] },
    "Not valid.",
    "age=a",
  ],
  [
    "a rule about a secret",
    { errors: { password: ["8 letters at least"] } },
    "password: 8 letters at least",
    "password=8 letters at least",
  ],
];

test("errorFromResponse() reads the messages and field issues of common frameworks", async () => {
  for (const [sender, body, ...expected] of BODIES) {
    for (const status of [400, 422]) {
      const error = await from(body, status);
      for (const { message, issues = [] } of [error, deserializeError(serializeError(error))]) {
        assert.deepEqual(
          [message, ...issues.map((i) => `${i.field}=${i.message}`)],
          expected,
          sender,
        );
      }
    }
  }
});

test("errorFromResponse() makes an error of any JSON, and shows none of it to clients", async () => {
  const key = fc.constantFrom(
    "errors",
    "error",
    "message",
    "detail",
    "path",
    "loc",
    "pointer",
    "source",
    "__proto__",
  );
  const { json } = fc.letrec((tie) => ({
    json: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom(null, 1, "theirs", "#/%"),
      fc.array(tie("json"), { maxLength: 3 }),
      fc.dictionary(key, tie("json"), { maxKeys: 3 }),
    ),
  }));
  await fc.assert(
    fc.asyncProperty(json, async (body) => {
      const error = await from(body);
      assert.ok(
        error.issues.every(({ field, message }) =>
          typeof field === "string" && typeof message === "string"
        ),
      );
      assert.doesNotMatch(await renderError(error).response.text(), /theirs/);
    }),
    SEEDED,
  );
});

test("an endpoint's code gives the class back in every format", async () => {
  const issues = [{ field: "/a", message: "" }];
  for (const format of ["simple", "detailed", "problem"]) {
    for (
      const sent of [
        new DuplicateError("taken"),
        new ConflictError("old", { cause: 1 }),
        new ValidationError("bad", { issues }),
      ]
    ) {
      const got = await errorFromResponse(renderError(sent, format, sent.code).response);
      assert.deepEqual([got.constructor, got.issues], [sent.constructor, sent.issues]);
    }
  }
});
