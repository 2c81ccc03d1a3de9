import assert from "node:assert/strict";
import { z } from "zod";
import { createClient } from "../../client/mod.ts";
import { endpoint } from "../../contract/mod.ts";
import {
  ConflictError,
  cors,
  defineErrorFormat,
  DuplicateError,
  errorFromResponse,
  EventHub,
  NotFoundError,
  RateLimitError,
  Router,
  UnavailableError,
} from "../../mod.ts";
import { compilerFor, validDocument } from "../api/open_api_support.ts";
import { captureLogs } from "../support/logs.ts";
import { connectRaw, rawRequest } from "../support/raw_client.ts";
import { call, start } from "../support/server.ts";
import { test } from "../support/test.ts";
import { until } from "../support/wait.ts";
import { FORMATS, service, thrownBy } from "./support.ts";

const EmailTaken = DuplicateError.define("FORMAT_EMAIL_TAKEN", {
  data: z.object({ email: z.string() }),
});
const schema = z.object({ errors: z.object({ body: z.array(z.string()) }) });
const errorFormat = defineErrorFormat({
  schema,
  write: ({ message }) => ({ errors: { body: [message] }, undeclared: 1 }),
  read: ({ errors }) => ({ message: errors.body[0] }),
});
const contract = {
  join: endpoint("POST /users", {
    query: z.object({ n: z.int().optional() }),
    errors: [EmailTaken],
  }),
  watch: endpoint("GET /users", { events: { joined: z.int() } }),
};
const taken = (email = "é@\n😀") => new EmailTaken("that is taken", { data: { email } });
const POST = { method: "POST" };

function failing(error, format = errorFormat) {
  const reject = () => Promise.reject(error);
  const watch = () => ({ [Symbol.asyncIterator]: () => ({ next: reject }) });
  const client = typeof format === "object" ? { errorFormat: format } : {};
  return service(contract, { join: reject, watch }, { errorFormat: format, client });
}

test("the body is the format's, and the class, the flag, the wait and the data survive it", async () => {
  const errors = [
    taken(),
    new ConflictError("busy", { retryable: true, retryAfter: 2000 }),
    new UnavailableError("closed for good", { retryable: false }),
  ];
  const facts = (error) => [error.constructor, error.retryable, error.retryAfter, error.data];
  for (const error of errors) {
    const { client, router, ask } = failing(error);
    assert.deepEqual(await ask("/users", POST), { errors: { body: [error.message] } });
    const arrived = [
      await thrownBy(client.join()),
      await thrownBy(client.watch().next()),
      await errorFromResponse(await call(router, "/users", POST), { errorFormat }),
    ];
    for (const each of arrived) {
      assert.deepEqual([facts(each), each.message], [facts(error), error.message]);
    }
    assert.deepEqual(
      facts(await errorFromResponse(await call(router, "/users", POST))),
      facts(error),
    );
  }
});

test("every built-in format keeps an error's own retry flag too", async () => {
  for (const format of FORMATS) {
    for (const [Class, retryable] of [[ConflictError, true], [RateLimitError, false]]) {
      const { client } = failing(new Class("no", { retryable }), format);
      assert.equal((await thrownBy(client.join())).retryable, retryable, format);
    }
  }
});

test("the format covers the router's own refusals, and hides what is private", async () => {
  const { router, lines } = failing(new Error("password=hunter2"));
  const hub = new EventHub();
  await hub.close();
  router.get("/closed", (request, ctx) => hub.connect(request, ctx));
  const cases = [
    ["/closed", "GET", 503, "UNAVAILABLE"],
    ["/nowhere", "GET", 404, "NOT_FOUND"],
    ["/users", "PUT", 405, "HTTP_405"],
    ["/users", "BREW", 501, "NOT_IMPLEMENTED"],
    ["/%zz", "GET", 400, "BAD_REQUEST"],
    ["/users?n=x", "POST", 422, "VALIDATION"],
    ["/users", "POST", 500, "INTERNAL"],
  ];
  for (const [path, method, status, code] of cases) {
    const response = await call(router, path, { method });
    const body = await response.json();
    assert.deepEqual([response.status, response.headers.get("x-error-code")], [status, code]);
    assert.deepEqual(body, schema.parse(body));
    assert.doesNotMatch(body.errors.body[0], /hunter2/);
  }
  assert.equal(lines.length, 1);
});

test("the format covers what serve answers by itself", async () => {
  const held = [];
  const router = new Router({ errorFormat, logger: captureLogs().logger })
    .get("/hold", () => new Promise((resolve) => held.push(resolve)));
  const facts = ({ status, head, body }) => {
    const [code, retryable] = ["code", "retryable"].map((name) =>
      new RegExp(`^x-error-${name}: (\\w+)`, "im").exec(head)?.[1]
    );
    // A body of unknown length arrives in chunks.
    schema.parse(JSON.parse(/\{.*\}/.exec(body)[0]));
    return [status, code, retryable];
  };

  await using hasty = await start(router.fetch, { writeTimeout: 20 });
  const badHost = await rawRequest(hasty.port, "GET /", ["Host: a/admin?"]);
  assert.deepEqual(facts(badHost), [400, "BAD_REQUEST", "false"]);
  assert.deepEqual(facts(await rawRequest(hasty.port, "GET /hold")), [504, "TIMEOUT", "true"]);
  held.pop()(new Response());

  await using server = await start(router);
  await using idle = await connectRaw(server.port);
  await idle.send("GET / HTTP/1.1\r\n");
  const slow = rawRequest(server.port, "GET /hold");
  await until(() => held.length === 1);
  server.shutdown();
  await idle.send("Host: localhost\r\n\r\n");
  assert.deepEqual(facts(await idle.response()), [503, "UNAVAILABLE", "true"]);
  held.pop()(new Response());
  await slow;
});

test("write and read can carry issues and data, which then needs no header", async () => {
  const full = defineErrorFormat({
    schema: z.object({ at: z.date(), issues: z.any(), data: z.any() }),
    write: (error) => ({ ...error, at: new Date() }),
    read: ({ issues, data }) => ({ issues, data }),
  });
  const email = "a".repeat(5000);
  const { client, router } = failing(taken(email), full);
  assert.deepEqual((await thrownBy(client.join())).data, { email });
  assert.equal((await call(router, "/users", POST)).headers.get("x-error-data"), null);
  assert.equal((await thrownBy(client.join({ query: { n: "x" } }))).issues[0].field, "query.n");
});

test("a format that fails gives a 500, and the log says why", async () => {
  const cases = [
    [taken("a".repeat(5000)), errorFormat, /a header holds 2048/, {
      errors: { body: ["Internal server error"] },
    }],
    [
      taken(),
      defineErrorFormat({ schema, write: () => ({}) }),
      /does not match its schema: errors/,
      { errors: "Internal server error", status: 500, code: "INTERNAL" },
    ],
  ];
  for (const [error, format, reason, body] of cases) {
    const { router, lines } = failing(error, format);
    const response = await call(router, "/users", POST);
    assert.deepEqual([response.status, await response.json()], [500, body]);
    assert.equal(lines[0].errorId, response.headers.get("x-error-id"));
    assert.match(JSON.stringify(lines[0]), reason);
    assert.match(JSON.stringify(lines[0]), /that is taken/);
  }
});

test("the client reads another's service in the format, and a proxy's answer as ever", async () => {
  const failure = (body, headers = {}) =>
    thrownBy(
      createClient(contract, {
        errorFormat,
        fetch: () => new Response(body, { status: 404, headers }),
      }).join(),
    );
  const theirs = await failure('{"errors":{"body":["no user"]}}', { "x-error-code": "E17" });
  assert.deepEqual([theirs.constructor, theirs.code, theirs.message], [
    NotFoundError,
    "NOT_FOUND",
    "no user",
  ]);
  assert.equal((await failure("<html><title>Lost</title>")).message, "Lost");
  assert.equal((await failure('{"errors":{"body":"gone"}}')).message, "body: gone");
});

test("the document has the format's schema and headers, for a stream too", async () => {
  const { router, ask } = failing(taken());
  const document = await validDocument(router);
  const { post, get } = document.paths["/users"];
  const fits = (answer, body) =>
    compilerFor(document)(Object.values(answer.content)[0].schema)(body);
  assert.deepEqual(Object.keys(post.responses[409].headers), [
    "X-Error-Code",
    "X-Error-Retryable",
    "X-Error-Data",
  ]);
  assert.ok(fits(post.responses[409], await ask("/users", POST)));
  assert.ok(!fits(post.responses[500], { errors: "no", status: 500 }));
  const data = JSON.parse(/^data: (.*)/m.exec(await (await call(router, "/users")).text())[1]);
  assert.ok(fits(get.responses[200], { event: "sluice:error", data }));
  assert.ok(!("ErrorBody" in document.components.schemas));
});

test("cors exposes the headers that an error has, beside the user's own", async () => {
  const origin = "https://app.example.com";
  for (const origins of ["*", origin]) {
    const router = new Router({ errorFormat }).use(cors({ origins, exposeHeaders: ["x-total"] }))
      .get("/", () => Promise.reject(new RateLimitError("later", { retryAfter: 1 })));
    const { headers } = await call(router, "/", { headers: { origin } });
    assert.equal(
      headers.get("access-control-expose-headers"),
      "x-total, retry-after, x-error-code, x-error-retryable",
    );
  }
});

test("a wrong format throws at once", async () => {
  const raw = { schema, write: () => ({}) };
  assert.throws(() => new Router({ errorFormat: raw }), /must come from defineErrorFormat/);
  assert.throws(
    () => createClient(contract, { errorFormat: raw }),
    /must come from defineErrorFormat/,
  );
  assert.throws(() => defineErrorFormat({ schema }), /write is of type undefined/);
  assert.throws(() => defineErrorFormat({ ...raw, schema: {} }), /not a Standard Schema/);
  await assert.rejects(
    errorFromResponse(new Response(), { format: errorFormat }),
    /no option "format"/,
  );
});
