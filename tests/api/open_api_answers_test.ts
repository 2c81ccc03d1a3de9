// Whatever a client sends, the answer is one that the document describes.
import assert from "node:assert/strict";
import { createParser } from "eventsource-parser";
import * as fc from "fast-check";
import { start } from "../support/server.ts";
import { compilerFor, libraryService, validDocument } from "./open_api_support.ts";
import { test } from "../support/test.ts";

const mostly = (usual, odd) => fc.oneof({ weight: 5, arbitrary: usual }, odd);
const anyText = fc.string({ minLength: 1 }).filter((text) => !/^\.\.?$/.test(text));
const oddValue = fc.oneof(anyText.map(encodeURIComponent), fc.constant("%E0"));

/** Values that a schema of the document accepts, or nearly does. */
function valuesFor(schema, named, depth = 0) {
  if (schema.$ref) return valuesFor(named[schema.$ref.split("/").at(-1)], named, depth);
  const inner = (part) => valuesFor(part, named, depth + 1);
  if (schema.enum) return fc.constantFrom(...schema.enum);
  if (schema.format === "binary") {
    return fc.constantFrom(3, 3, 3000).map((size) => new File([new Uint8Array(size)], "a.png"));
  }
  switch (schema.type) {
    case "object":
      return fc.record(
        Object.fromEntries(
          Object.entries(schema.properties).map(([name, part]) => [name, inner(part)]),
        ),
      );
    case "array":
      return depth > 3 ? fc.constant([]) : fc.array(inner(schema.items), { maxLength: 2 });
    case "integer":
      return fc.integer({ min: 0, max: 4 });
    case "boolean":
      return fc.boolean();
    default:
      return fc.oneof(fc.constant("Odes"), anyText);
  }
}

function bodiesFor({ content }, named) {
  const [[type, { schema }]] = Object.entries(content);
  const valid = valuesFor(schema, named).map((value) => {
    if (type === "*/*") return value;
    if (type === "application/json") return new Blob([JSON.stringify(value)], { type });
    const form = new FormData();
    for (const [name, field] of Object.entries(value)) form.append(name, field);
    return form;
  });
  const types = fc.constantFrom(
    "application/json",
    "application/x-www-form-urlencoded",
    "multipart/form-data",
    "text/csv",
  );
  const odd = fc.tuple(fc.oneof(fc.json(), anyText), types).map(([text, type]) =>
    new Blob([text], { type })
  );
  return fc.oneof(valid, valid, odd, fc.constant(undefined));
}

function requestsFor(template, method, operation, named) {
  const { parameters = [], requestBody, security: [way] } = operation;
  const valid = "bearerAuth" in way ? "Bearer secret" : `Basic ${btoa("ada:lovelace")}`;
  return fc.record({
    values: fc.tuple(
      ...parameters.map(({ schema }) =>
        mostly(
          valuesFor(schema, named).map((value) => [value].flat().map(encodeURIComponent)),
          oddValue.map((text) => [text]),
        )
      ),
    ),
    authorization: mostly(fc.constant(valid), fc.constantFrom("", `Basic ${btoa("bob:lovelace")}`)),
    body: requestBody ? bodiesFor(requestBody, named) : fc.constant(undefined),
  }).map(({ values, authorization, body }) => {
    const [headers, query] = [{ authorization }, []];
    let path = template;
    parameters.forEach(({ name, in: place }, index) => {
      for (const value of values[index]) {
        if (place === "path") path = path.replace(`{${name}}`, () => value);
        else if (place === "query") query.push(`${name}=${value}`);
        else headers[name] = value;
      }
    });
    return {
      operation,
      target: `${path}?${query.join("&")}`,
      init: { method: method.toUpperCase(), headers, body },
    };
  });
}

/** Checks a response against its operation, and gives the names of its events. */
async function check(response, operation, compile) {
  const text = await response.text();
  const { status, headers } = response;
  const about = `${operation.operationId} answered ${status} ${text.slice(0, 300)}`;
  const described = operation.responses[status];
  assert.ok(described, `${about}, a status that the document lacks`);
  for (const name of Object.keys(described.headers ?? {})) {
    assert.ok(headers.has(name), `${about} without ${name}`);
  }
  if (described.content === undefined) assert.equal(text, "", about);
  if (described.content === undefined || "*/*" in described.content) return [];

  const type = headers.get("content-type").split(";")[0];
  assert.ok(type in described.content, `${about} as ${type}`);
  const events = [];
  if (type === "text/event-stream") {
    createParser({ onEvent: (event) => events.push({ ...event, data: JSON.parse(event.data) }) })
      .feed(text);
  }
  const accepts = compile(described.content[type].schema);
  for (const value of type === "text/event-stream" ? events : [JSON.parse(text)]) {
    assert.ok(accepts(value), `${about}: ${JSON.stringify(accepts.errors)}`);
    const code = value?.code ?? value?.errors?.code;
    if (code) assert.ok(described.description.split(/[:,] /).includes(code), about);
  }
  return events.map(({ event }) => event);
}

for (const [index, errorFormat] of ["simple", "detailed", "problem"].entries()) {
  test(`every answer matches the document, in the ${errorFormat} format`, async () => {
    const router = libraryService({ errorFormat, limit: 580 });
    const document = await validDocument(router);
    const compile = compilerFor(document);
    await using server = await start(router);

    const requests = Object.entries(document.paths).flatMap(([path, methods]) =>
      Object.entries(methods).map((entry) =>
        requestsFor(path, ...entry, document.components.schemas)
      )
    );
    const [seen, succeeded] = [new Set(), new Set()];
    const property = fc.asyncProperty(
      fc.oneof(...requests),
      async ({ operation, target, init }) => {
        const response = await fetch(new URL(target, server.url), init);
        for (const each of [response.status, ...await check(response, operation, compile)]) {
          seen.add(each);
        }
        if (response.ok) succeeded.add(operation);
      },
    );
    await fc.assert(property, { seed: index + 1, numRuns: 700, endOnFailure: true });

    assert.equal(succeeded.size, requests.length);
    assert.deepEqual(
      [...seen].sort().join(" "),
      "200 201 204 400 401 403 404 409 413 415 422 429 500 added removed sluice:end sluice:error",
    );
  });
}
