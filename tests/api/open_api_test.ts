import assert from "node:assert/strict";
import { z } from "zod";
import { openApi } from "../../api/open_api.ts";
import { jwtAuth, session } from "../../auth/mod.ts";
import { endpoint } from "../../contract/mod.ts";
import {
  bearerAuth,
  bodyLimit,
  csrf,
  ForbiddenError,
  provide,
  rateLimit,
  Router,
  text,
  timeout,
  UnauthenticatedError,
} from "../../mod.ts";
import { describeMiddleware as describe } from "../../router/mod.ts";
import { captureLogs } from "../support/logs.ts";
import { INFO, libraryService, routerWith, validDocument } from "./open_api_support.ts";
import { test } from "../support/test.ts";

const statuses = (operation) => Object.keys(operation.responses).map(Number);
const passing = (description) => describe((_request, _ctx, next) => next(), description);
const ping = { ping: endpoint("GET /ping") };

test("a validator accepts the document, in each error format", async () => {
  const expected = {
    simple: ["application/json", "ErrorBody"],
    detailed: ["application/json", "DetailedErrorBody"],
    problem: ["application/problem+json", "ProblemDetails"],
  };
  for (const [errorFormat, [type, name]] of Object.entries(expected)) {
    const { paths } = await validDocument(libraryService({ errorFormat }));
    assert.deepEqual(paths["/api/books/{id}"].get.responses[404], {
      description: "Not Found: NOT_FOUND",
      content: { [type]: { schema: { $ref: `#/components/schemas/${name}` } } },
    });
  }
});

test("each endpoint has its full path, its input and its envelope", async () => {
  const { paths, components } = await validDocument(libraryService());
  assert.deepEqual(Object.keys(paths).sort(), [
    "/api/books",
    "/api/books/events",
    "/api/books/events/{count}",
    "/api/books/{id}",
    "/api/books/{id}.json",
    "/api/books/{id}/cover",
    "/api/shelves",
    "/api/shelves/{path}",
  ]);
  assert.deepEqual(Object.keys(components.schemas), ["Book", "ErrorBody", "FieldIssue", "Shelf"]);

  const { get, post } = paths["/api/books"];
  assert.deepEqual([get.operationId, get.summary], ["books.list", "List books"]);
  assert.deepEqual(
    [...get.parameters, ...post.parameters].map((p) =>
      `${p.in} ${p.name} ${p.schema.type} ${p.required}`
    ),
    [
      "query page integer false",
      "query genre array false",
      "query full boolean false",
      "header x-copies integer false",
    ],
  );
  assert.deepEqual(post.responses[201].content["application/json"].schema.properties, {
    data: { $ref: "#/components/schemas/Book" },
    status: { type: "integer", const: 201 },
  });
  assert.deepEqual(paths["/api/books/{id}"].delete.responses[204], { description: "No Content" });
  assert.deepEqual(Object.keys(paths["/api/books/{id}/cover"].put.requestBody.content), [
    "multipart/form-data",
  ]);

  const watch = paths["/api/books/events"].get;
  assert.equal(watch.operationId, "books.watchWithoutCount");
  assert.deepEqual(
    watch.responses[200].content["text/event-stream"].schema.oneOf.map((e) =>
      e.properties.event.const
    ),
    ["added", "removed", "sluice:reset", "sluice:end", "sluice:error"],
  );
});

test("middleware adds its schemes and errors, to the routes that it wraps", async () => {
  const { paths, components } = await validDocument(libraryService());
  const { get, delete: remove } = paths["/api/books/{id}"];
  assert.deepEqual([get.security, remove.security], [[{ bearerAuth: [] }], [{ basicAuth: [] }]]);
  assert.deepEqual(components.securitySchemes, {
    bearerAuth: { type: "http", scheme: "bearer" },
    basicAuth: { type: "http", scheme: "basic" },
  });
  assert.deepEqual(statuses(get).filter((status) => status < 500), [200, 400, 401, 404, 422, 429]);
  assert.deepEqual(statuses(remove).filter((status) => status < 500), [
    204,
    400,
    401,
    403,
    422,
    429,
  ]);
  assert.ok("WWW-Authenticate" in get.responses[401].headers);
});

test("middleware counts whenever it was added, and not where a group skips it", () => {
  const router = routerWith(ping);
  routerWith(ping, router.group("/open", { skipRouterMiddleware: true, limits: { time: 5 } }));
  assert.deepEqual(statuses(openApi(router, INFO).paths["/ping"].get), [204, 500]);
  router.use(provide(() => {}, { errors: [ForbiddenError] }));
  router.use(passing({ errors: [413], appliesTo: ({ hasBody }) => hasBody }));
  const { paths } = openApi(router, INFO);
  assert.deepEqual(statuses(paths["/ping"].get), [204, 403, 500]);
  assert.deepEqual(statuses(paths["/open/ping"].get), [204, 500, 504]);
});

test("a session is optional until a later middleware answers 401", async () => {
  const session = (name) =>
    passing({
      security: { name: "session", optional: true, scheme: { type: "apiKey", in: "cookie", name } },
    });
  const signedIn = provide(() => {}, { errors: [UnauthenticatedError] });
  const router = new Router();
  routerWith(ping, router.group("/a").with(session("a")));
  routerWith(ping, router.group("/b").with(session("a"), signedIn));
  routerWith(ping, router.group("/c").with(session("c"), bearerAuth({ token: "t" })));
  const { paths } = await validDocument(router);
  assert.deepEqual(Object.values(paths).map(({ get }) => [get.security, 401 in get.responses]), [
    [[{ session: [] }, {}], false],
    [[{ session: [] }], true],
    [[{ bearerAuth: [], session2: [] }, { bearerAuth: [] }], true],
  ]);
});

test("a mounted router is described with both routers' formats, and other routes are not", async () => {
  const inner = routerWith({ root: endpoint("GET /") }, new Router({ errorFormat: "problem" }));
  const router = new Router().get("/plain", () => text("")).mount("/legacy", () => text(""));
  router.with(bearerAuth({ token: "t" })).mount("/t/:tenant", inner.fetch);
  const { paths } = await validDocument(router);
  assert.deepEqual(Object.keys(paths), ["/t/{tenant}"]);
  const { responses, parameters } = paths["/t/{tenant}"].get;
  assert.deepEqual(parameters, [{
    name: "tenant",
    in: "path",
    required: true,
    schema: { type: "string" },
  }]);
  assert.deepEqual([401, 500].flatMap((status) => Object.keys(responses[status].content)), [
    "application/json",
    "application/problem+json",
  ]);
});

test("the document of a group has only that group's endpoints", () => {
  const router = routerWith(ping);
  const v1 = router.group("/v1");
  routerWith(ping, v1.with().group("/deep"));
  routerWith(ping, router.group("/v2"));
  assert.deepEqual(Object.keys(openApi(v1, INFO).paths), ["/v1/deep/ping"]);
  assert.deepEqual(Object.values(openApi(router, INFO).paths).map(({ get }) => get.operationId), [
    "ping.ping",
    "v1.deep.ping.ping",
    "v2.ping.ping",
  ]);
});

test("paths are escaped, and those that differ only in param names are one", async () => {
  const router = routerWith({
    read: endpoint("GET /é {a}x/:id"),
    remove: endpoint("DELETE /é {a}x/:key", { params: z.object({ key: z.int() }) }),
  }, new Router({ logger: captureLogs().logger }));
  const { paths } = await validDocument(router);
  assert.deepEqual(Object.keys(paths), ["/%C3%A9%20%7Ba%7Dx/{id}"]);
  const [{ name, schema }] = Object.values(paths)[0].delete.parameters;
  assert.deepEqual([name, schema.type], ["id", "integer"]);
});

test("objects in a query or form are JSON text, and unions give their fields", async () => {
  const range = z.object({ from: z.int() });
  const either = z.union([z.object({ a: z.int(), b: z.int() }), z.object({ a: z.string() })]);
  const { paths } = await validDocument(routerWith({
    nested: endpoint("POST /nested", {
      query: z.object({ range, all: z.array(range) }),
      form: z.object({ range }),
    }),
    union: endpoint("GET /union", { query: either }),
    record: endpoint("GET /record", { query: z.record(z.string(), z.int()) }),
  }));
  const { parameters: [one, many], requestBody } = paths["/nested"].post;
  assert.deepEqual(one.content["application/json"].schema.required, ["from"]);
  assert.equal(many.schema.items.contentMediaType, "application/json");
  assert.deepEqual(requestBody.content["application/x-www-form-urlencoded"].encoding, {
    range: { contentType: "application/json" },
  });
  assert.deepEqual(paths["/union"].get.parameters.map((p) => [p.name, p.required]), [["a", true], [
    "b",
    false,
  ]]);
  assert.equal(paths["/record"].get.parameters[0].schema.additionalProperties.type, "integer");
});

test("a caller may edit a document, and bad arguments throw", () => {
  const router = libraryService();
  const before = JSON.stringify(openApi(router, INFO));
  openApi(router, INFO).components.schemas.ErrorBody.required.length = 0;
  assert.equal(JSON.stringify(openApi(router, INFO)), before);
  assert.deepEqual(openApi(router, { ...INFO, servers: ["/v1/"] }).servers, [{ url: "/v1" }]);

  assert.throws(() => openApi(ping, INFO), /takes a router or a group first/);
  assert.throws(() => openApi(router, { title: "a", version: 1 }), /version is 1; expected text/);
  assert.throws(() => openApi(router, { ...INFO, info: {} }), /no option "info"/);
  assert.throws(() => openApi(router, { ...INFO, servers: [{ url: "/" }] }), /a list of URLs/);
});

test("the built-in middleware describes itself", async () => {
  const secret = "0123456789abcdef0123456789abcdef";
  const contract = { read: endpoint("GET /"), write: endpoint("POST /", { body: Request }) };
  const described = async (middleware) => {
    const router = new Router();
    routerWith(contract, router.with(middleware));
    const { paths: { "/": { get, post } }, components } = await validDocument(router);
    const added = (operation, own) => statuses(operation).filter((status) => !own.includes(status));
    const types = Object.values(components.securitySchemes).map(({ type }) => type);
    return [added(get, [204, 500]), added(post, [204, 400, 413, 415, 500]), ...types];
  };
  assert.deepEqual(await described(csrf()), [[], [403]]);
  assert.deepEqual(await described(bodyLimit(10)), [[], []]);
  assert.deepEqual((await described(timeout(10)))[0], [504]);
  assert.deepEqual(await described(rateLimit({ limit: 1, window: 1000 })), [[429], [429]]);
  const jwt = jwtAuth({ secret, issuer: "https://id.example", audience: "library" });
  assert.deepEqual(await described(jwt), [[401], [401], "http"]);
  assert.deepEqual(
    (await described(session({ secrets: [secret], schema: z.object({}) }))).at(-1),
    "apiKey",
  );
});
