import assert from "node:assert/strict";
import * as fc from "fast-check";
import { InternalError } from "../../errors/mod.ts";
import { empty, html, json, jsonError, raw, redirect, render, text } from "../../http/mod.ts";
import { test } from "../support/test.ts";

const parts = async (response: Response) => [
  response.status,
  response.headers.get("content-type"),
  await response.text(),
];

test("json() and jsonError() wrap their value, and take a status or an init", async () => {
  const type = "application/json";
  assert.deepEqual(await parts(json([1])), [200, type, '{"data":[1],"status":200}']);
  assert.deepEqual(await parts(json(undefined, 201)), [201, type, '{"data":null,"status":201}']);
  assert.deepEqual(await parts(jsonError("x")), [500, type, '{"errors":"x","status":500}']);
  for (const build of [json, jsonError]) {
    const response = build(false, { status: 418, headers: { x: "y" } });
    assert.deepEqual([response.status, response.headers.get("x")], [418, "y"]);
    assert.deepEqual(Object.values(await response.json()), [false, 418]);
  }
});

test("json() answers 500 for a cyclic value, and for whatever else JSON cannot hold", async () => {
  const cyclic = [];
  cyclic.push(cyclic);
  for (const value of [cyclic, { n: 1n }, () => {}, Symbol(), Promise.resolve(1)]) {
    for (const response of [json(value), jsonError(value, 400)]) {
      assert.equal(response.status, 500);
      assert.equal(await response.text(), '{"errors":"Internal server error","status":500}');
    }
  }
});

test("jsonError() shows only the public message of an error", async () => {
  const error = new InternalError("shown", { cause: new Error("hidden") });
  assert.equal((await jsonError(error).json()).errors, "shown");
  assert.equal((await jsonError(error.cause).json()).errors, "Internal server error");
});

test("text(), empty() and redirect() build what they say", async () => {
  assert.deepEqual(await parts(text("é", 202)), [202, "text/plain;charset=UTF-8", "é"]);
  assert.deepEqual([await parts(empty()), empty(304).status], [[204, null, ""], 304]);
  const moved = redirect("../a%20b?q=é\r\nx: y");
  assert.deepEqual([moved.status, ...moved.headers], [302, [
    "location",
    "../a%20b?q=%C3%A9%0D%0Ax:%20y",
  ]]);
  assert.throws(() => redirect("/", 200), /200 is no redirect status/);
});

test("html escapes its values, nests, and has raw as the way out", async () => {
  const items = ["<i>", 0].map((item) => html`<li>${item}</li>`);
  const page = html`<p title="${`"'&`}">${items}${raw("<br>")}${null}${false}</p>`;
  assert.deepEqual(await parts(render(page, 404)), [
    404,
    "text/html; charset=utf-8",
    '<p title="&quot;&#39;&amp;"><li>&lt;i&gt;</li><li>0</li><br></p>',
  ]);
  assert.equal(await render("<script>").text(), "&lt;script&gt;");
  assert.throws(() => html("<p>"), /template tag/);
  assert.throws(() => html`${Promise.resolve()}`, /await it/);
});

test("any text comes through html as text", () => {
  const entities = { amp: "&", lt: "<", gt: ">", quot: '"', "#39": "'" };
  const unit = fc.constantFrom(..."<>&\"'a;é", "&amp;");
  const property = fc.property(fc.string({ unit }), (value) => {
    const markup = String(html`${value}`);
    assert.doesNotMatch(markup, /[<>"']/);
    assert.equal(markup.replace(/&(.+?);/g, (_, name) => entities[name]), value);
  });
  fc.assert(property, { seed: 1 });
});

test("empty() and redirect() take an init, as the other builders do", () => {
  const headers = new Headers({ "set-cookie": "a=1" });
  const responses = [
    empty({ headers }),
    empty({ status: 202, headers }),
    redirect("/b", { headers }),
    redirect("/b", { status: 303, headers }),
  ];
  assert.deepEqual(
    responses.map((
      { status, headers },
    ) => [status, headers.get("location"), headers.get("set-cookie")]),
    [[204, null, "a=1"], [202, null, "a=1"], [302, "/b", "a=1"], [303, "/b", "a=1"]],
  );
  assert.equal(headers.has("location"), false);
});

test("a status given as text is refused, and never replaced by the default", () => {
  for (const build of [json, jsonError, text, redirect, (_, init) => empty(init)]) {
    assert.throws(() => build("/", "303"), /init is of type string; expected a status number/);
  }
});
