// For generated schemas, a valid value reaches the handler equal, and the document tells the truth.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { openApi } from "../../api/mod.ts";
import { endpoint } from "../../contract/mod.ts";
import { readForm, readQuery } from "../../http/mod.ts";
import { compilerFor, INFO } from "../api/open_api_support.ts";
import { BUILDERS, modelFor, valuesOf } from "../contract/generated_schemas.ts";
import { service } from "../contract/support.ts";
import { test } from "../support/test.ts";

const toJson = (value) =>
  JSON.stringify(value, (_, each) => typeof each === "bigint" ? `${each}` : each);
const onWire = (value) => JSON.parse(toJson(value));
/** Outside `content`, the document must describe an object as a string that holds JSON. */
const asText = (value) => typeof value === "object" ? toJson(value) : value;

/** Builds a request from the document alone, by OpenAPI's default styles, and checks each value. */
function requestFrom(document, compile, input) {
  const [[pattern, { post: { parameters = [], requestBody } }]] = Object.entries(document.paths);
  const check = (schema, value) => {
    const accepts = compile(schema);
    assert.ok(
      accepts(value),
      `${toJson(value)} against ${toJson(schema)}: ${toJson(accepts.errors)}`,
    );
  };
  let path = pattern;
  const [query, headers] = [new URLSearchParams(), new Headers()];
  for (const { name, in: place, required, schema, content } of parameters) {
    let value = input[name];
    if (value === undefined) assert.ok(!required, `${name} is described as required`);
    if (value === undefined || value === null) continue;
    if (!content) value = Array.isArray(value) ? value.map(asText) : asText(value);
    check(schema ?? content["application/json"].schema, value);
    const texts = content ? [toJson(value)] : [value].flat().map(String);
    if (place === "path") {
      path = path.replace(`{${name}}`, () => texts.map(encodeURIComponent).join());
    } else if (place === "query") texts.forEach((text) => query.append(name, text));
    else if (texts.length > 0) headers.set(name, texts.join());
  }

  let body;
  const { "application/json": json, "multipart/form-data": form } = requestBody?.content ?? {};
  if (requestBody) check((json ?? form).schema, input);
  if (json) {
    headers.set("content-type", "application/json");
    body = toJson(input);
  } else if (form) {
    body = new FormData();
    for (const [name, values] of Object.entries(input)) {
      for (const value of [values].flat().filter((each) => each !== null)) {
        const type = typeof value === "object" ? form.encoding[name].contentType : undefined;
        body.append(name, type ? new Blob([toJson(value)], { type }) : String(value));
      }
    }
  }
  return new Request(`http://localhost${path}?${query}`, { method: "POST", headers, body });
}

for (const [library, build] of Object.entries(BUILDERS)) {
  for (const part of ["params", "query", "headers", "form", "body"] as const) {
    test(`${library}: valid ${part} of any schema arrive equal, and match the document`, async () => {
      const key = part === "form" ? "body" : part;
      const cases = modelFor(part).chain((model) =>
        fc.tuple(
          fc.constant(model),
          fc.array(valuesOf(model, part), { minLength: 4, maxLength: 4 }),
        )
      );
      const holds = async ([model, values]) => {
        const schema = build(model);
        fc.pre(schema !== undefined);
        const route = part === "params" ? "POST /:a/:b/:by" : "POST /";
        let seen;
        const { client, router } = service(
          { it: endpoint(route, { [part]: schema, response: schema, envelope: false }) },
          { it: (input) => seen = input[key] },
        );
        const document = JSON.parse(JSON.stringify(openApi(router, INFO)));
        const compile = compilerFor(document);
        const { responses } = Object.values(document.paths)[0].post;
        const isResult = compile(responses[200].content["application/json"].schema);

        for (const { sent, got } of values) {
          const result = await client.it({ [key]: sent });
          assert.deepEqual([seen, result], [got, onWire(got)]);
          assert.ok(isResult(result), toJson(isResult.errors));

          seen = undefined;
          const request = () => requestFrom(document, compile, onWire(sent));
          const response = await router.fetch(request());
          assert.deepEqual(seen, got, await response.text());
          const read = { query: readQuery, form: readForm }[part];
          if (read) assert.deepEqual(await read(request(), schema), got);
        }
      };
      await fc.assert(fc.asyncProperty(cases, holds), {
        seed: 21,
        numRuns: 40,
        endOnFailure: true,
      });
    });
  }
}
