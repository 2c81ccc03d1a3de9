import assert from "node:assert/strict";
import * as fc from "fast-check";
import * as errors from "../../errors/mod.ts";
import { readText } from "../support/files.ts";
import { SEEDED } from "./fixtures.ts";
import { test } from "../support/test.ts";

const { ClassifiedError, findClass, httpError, listClasses, packClass, unpackClass } = errors;
const builtIns = listClasses().filter((type) => type.name in errors);

test("packClass() gives the known ids, unsigned", () => {
  assert.equal(packClass(2, 650, 1231), 44205263);
  assert.equal(packClass(128), 2147483648);
  assert.equal(packClass(255, 1023, 16383), 4294967295);
});

test("unpackClass() and the accessors undo packClass()", () => {
  fc.assert(
    fc.property(fc.nat(255), fc.nat(1023), fc.nat(16383), (major, minor, index) => {
      const id = packClass(major, minor, index);
      assert.equal(id, major * 2 ** 24 + minor * 2 ** 14 + index);
      assert.deepEqual(unpackClass(id), { major, minor, index });
      assert.deepEqual(
        [errors.classMajor(id), errors.classMinor(id), errors.classIndex(id)],
        [major, minor, index],
      );
    }),
    SEEDED,
  );
});

test("packClass() refuses numbers that do not fit", () => {
  for (const [a, b, c] of [[256, 0, 0], [1, 1024, 0], [1, 1, 16384], [-1, 0, 0], [1.5, 0, 0]]) {
    assert.throws(() => packClass(a, b, c), /cannot pack/);
  }
});

// Users store these. A row may be added, but never changed.
const PINNED = `
InputError INPUT 16777216 400 3
ValidationError VALIDATION 16793600 422 3
InputBodyError INPUT_BODY 16809984 400 3
BadRequestError BAD_REQUEST 16826368 400 3
PayloadTooLargeError PAYLOAD_TOO_LARGE 16842752 413 8
UnsupportedMediaTypeError UNSUPPORTED_MEDIA_TYPE 16859136 415 3
AccessError ACCESS 33554432 403 7
UnauthenticatedError UNAUTHENTICATED 33570816 401 16
ForbiddenError FORBIDDEN 33587200 403 7
SubscriptionExpiredError SUBSCRIPTION_EXPIRED 33603584 402 7
ResourceError RESOURCE 50331648 409 9
NotFoundError NOT_FOUND 50348032 404 5
EmptyError EMPTY 50364416 410 5
DuplicateError DUPLICATE 50380800 409 6
ConflictError CONFLICT 50397184 409 10
LimitError LIMIT 67108864 429 8
RateLimitError RATE_LIMIT 67125248 429 8 retryable
MaximumAttemptsError MAXIMUM_ATTEMPTS 67141632 429 8
DependencyError DEPENDENCY 83886080 502 14
DatabaseError DATABASE 83902464 500 13 retryable
NetworkError NETWORK 83918848 502 14 retryable
TimeoutError TIMEOUT 83935232 504 4 retryable
UnavailableError UNAVAILABLE 83951616 503 14 retryable
CircuitOpenError CIRCUIT_OPEN 83968000 503 14
SystemError SYSTEM 100663296 500 13
InternalError INTERNAL 100679680 500 13
ProcessingError PROCESSING 100696064 500 13
ConfigError CONFIG 100712448 500 13
NotImplementedError NOT_IMPLEMENTED 100728832 501 12`.trim().split("\n");

test("built-in classes and their instances keep their ids, codes and statuses", () => {
  for (const subjects of [builtIns, builtIns.map((type) => new type("x"))]) {
    const rows = subjects.map(({ name, code, classId, status, grpcStatus, retryable }) =>
      `${name} ${code} ${classId} ${status} ${grpcStatus}${retryable ? " retryable" : ""}`
    );
    assert.deepEqual(rows, PINNED);
  }
});

test("the manual lists every built-in class with its id", () => {
  const manual = readText(new URL("../../docs/errors.md", import.meta.url));
  const rows = manual.replace(/[ `]/g, "");
  for (const { name, code, classId, status, grpcStatus } of builtIns) {
    const { major, minor } = unpackClass(classId);
    assert.ok(rows.includes(`|${name}|${code}|${major}.${minor}|${status}|${grpcStatus}|`), name);
  }
});

test("define() makes three levels that inherit, and can be looked up", () => {
  const Billing = ClassifiedError.define("BILLING", { id: 200, status: 402, retryable: true });
  const Card = Billing.define("CARD");
  const Expired = Card.define("CARD_EXPIRED", { id: 7, status: 404 });
  const error = new Expired("expired");
  assert.ok(error instanceof Billing && error instanceof Error);
  assert.equal(error.name, "CardExpiredError");
  assert.equal(error.classId, packClass(200, 1, 7));
  assert.deepEqual([Card.status, Card.grpcStatus, Card.retryable], [402, 9, true]);
  assert.equal(Expired.grpcStatus, 5);
  assert.equal(findClass("CARD"), Card);
  assert.equal(findClass(Expired.classId), Expired);
  assert.equal(findClass("NO_SUCH_CODE"), undefined);
  assert.deepEqual(listClasses().slice(-3), [Billing, Card, Expired]);
  assert.throws(() => Expired.define("DEEPER"), /DEEPER under CARD_EXPIRED.*fourth level/);
});

test("define() steps over taken and reserved numbers", () => {
  const Parent = ClassifiedError.define("STEPS");
  assert.ok(errors.classMajor(Parent.classId) >= 16);
  Parent.define("STEP_TWO", { id: 2 });
  const minors = ["STEP_A", "STEP_B"].map((code) => errors.classMinor(Parent.define(code).classId));
  assert.deepEqual(minors, [1, 3]);
  assert.equal(errors.classMinor(errors.InputError.define("MY_INPUT").classId), 64);
});

test("define() says what is wrong, and a refusal takes nothing", () => {
  const Major = ClassifiedError.define("REFUSALS");
  const Minor = Major.define("REFUSALS_MINOR", { id: 5 });
  const cases: [errors.ErrorClass, errors.DefineOptions, RegExp][] = [
    [Major, { id: 5 }, /minor 5 is already taken by REFUSALS_MINOR/],
    [ClassifiedError, { id: 256 }, /major 256 is out of range 1-255/],
    [ClassifiedError, { id: 3 }, /major 3 is reserved/],
    [Major, { id: 1024 }, /minor 1024 is out of range 1-1023/],
    [Minor, { id: 16384 }, /index 16384 is out of range 1-16383/],
    [Minor, { id: 0 }, /index 0 is out of range/],
    [Major, { status: 200 }, /status 200 is out of range/],
    [Major, { grpcStatus: 17 }, /grpcStatus 17 is out of range/],
  ];
  for (const [parent, options, reason] of cases) {
    assert.throws(() => parent.define("REFUSED", options), reason);
  }
  assert.throws(() => Major.define("NOT_FOUND"), /NOT_FOUND is already taken by NotFoundError/);
  assert.throws(() => Major.define("UNKNOWN"), /already taken/);
  assert.throws(() => Major.define("lower"), /"lower" is not valid/);
  assert.equal(errors.classMinor(Major.define("REFUSED").classId), 1);
});

test("define() reports a full level", () => {
  const Full = ClassifiedError.define("FULL");
  for (let minor = 1; minor <= 1023; minor++) Full.define(`FULL_${minor}`);
  assert.throws(() => Full.define("ONE_MORE"), /minor level under FullError is full/);
});

test("a class defined under ValidationError takes issues", () => {
  const issues = [{ field: "a", message: "bad" }];
  const FormError = errors.ValidationError.define("FORM");
  assert.deepEqual(new FormError("x", { issues }).issues, issues);
});

test("httpError() covers every error status, and 429 and 5xx are retryable", () => {
  for (let status = 400; status <= 599; status++) {
    const error = httpError(status, "x");
    assert.deepEqual([error.status, error.retryable], [status, status === 429 || status >= 500]);
  }
  assert.ok(httpError(404) instanceof errors.NotFoundError);
  assert.deepEqual((httpError(422) as errors.ValidationError).issues, []);
  const { code, message, grpcStatus, operation } = httpError(405);
  assert.deepEqual([code, message, grpcStatus], ["HTTP_405", "Method Not Allowed", 12]);
  assert.match(operation, /classes_test\.ts/);
  assert.equal(httpError(503, "x", { retryable: false }).retryable, false);
  for (const status of [200, 600, 404.5, NaN]) assert.throws(() => httpError(status), RangeError);
});
