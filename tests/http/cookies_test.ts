import assert from "node:assert/strict";
import * as fc from "fast-check";
import { type CookieOptions, getCookies, json, setCookie } from "../../http/mod.ts";
import { Router } from "../../router/mod.ts";
import { browserTest } from "../support/browser.ts";
import { rawRequest } from "../support/raw_client.ts";
import { call, start } from "../support/server.ts";
import { test } from "../support/test.ts";

const cookiesIn = (cookie: string) =>
  getCookies(new Request("http://localhost/", { headers: { cookie } }));

function line(name: string, value: string, options?: CookieOptions) {
  const headers = new Headers();
  setCookie(headers, name, value, options);
  return headers.get("set-cookie")!;
}

test("getCookies() decodes, keeps the first of a name, and passes over junk", () => {
  assert.deepEqual(getCookies(new Request("http://localhost/")), {});
  assert.deepEqual(cookiesIn("a=1;b=x%20y; a=2; junk; c=; d=e=f; bad=%E9; __proto__=x"), {
    a: "1",
    b: "x y",
    c: "",
    d: "e=f",
    bad: "%E9",
  });
});

test("getCookies() reads cookies that came in several headers", async () => {
  await using server = await start((request) => json(getCookies(request)));
  const { body } = await rawRequest(server.port, "GET /", [
    "Host: a",
    "Cookie: a=1",
    "Cookie: b=2",
  ]);
  assert.deepEqual(JSON.parse(body).data, { a: "1", b: "2" });
});

test("setCookie() is safe by default, and takes milliseconds", () => {
  assert.equal(line("a", "1"), "a=1; Path=/; HttpOnly; Secure; SameSite=Lax");
  assert.equal(
    line("a", "1", {
      maxAge: 1500,
      path: "/x",
      domain: "example.com",
      secure: false,
      httpOnly: false,
      sameSite: "strict",
    }),
    "a=1; Max-Age=2; Domain=example.com; Path=/x; SameSite=Strict",
  );
  assert.match(line("a", "", { maxAge: 0 }), /^a=; Max-Age=0;/);
  assert.match(line("a", "", { expires: new Date(0) }), /Expires=Thu, 01 Jan 1970 00:00:00 GMT/);
});

test("any text comes back as it was set, and adds no attribute", () => {
  fc.assert(
    fc.property(fc.oneof(fc.string(), fc.string({ unit: "binary" })), (value) => {
      const [pair, ...attributes] = line("a", value).split(";");
      assert.equal(attributes.length, 4);
      assert.deepEqual(cookiesIn(pair), { a: value });
    }),
    { seed: 1, numRuns: 300 },
  );
});

test("setCookie() throws for a cookie that a browser would drop or misread", () => {
  const refused: [string, string, CookieOptions, RegExp][] = [
    ["a;b", "1", {}, /name is invalid/],
    ["a", undefined as never, {}, /expected a string/],
    ["a", "\ud800", {}, /surrogate/],
    ["a", "1", { path: "x" }, /starts with/],
    ["a", "1", { path: "/; Domain=x" }, /path is invalid/],
    ["a", "1", { maxAge: -1 }, /maxAge is -1/],
    ["a", "1", { sameSite: "none", secure: false }, /must be secure/],
    ["a", "1", { partitioned: true, secure: false }, /must be secure/],
    ["__Secure-a", "1", { secure: false }, /must be secure/],
    ["__Host-a", "1", { domain: "example.com" }, /no domain/],
    ["__Http-a", "1", { secure: false }, /must be secure/],
    ["__Http-a", "1", { httpOnly: false }, /must be httpOnly/],
    ["__Host-Http-a", "1", { httpOnly: false }, /must be httpOnly/],
    ["a", "1", { path: "/".repeat(1025) }, /path of 1025 bytes/],
    ["a", "x".repeat(4096), {}, /4097 bytes/],
  ];
  for (const [name, value, options, message] of refused) {
    assert.throws(() => line(name, value, options), message);
  }
  assert.match(line("a", "x".repeat(4095)), /^a=x{4095};/);
});

test("cookies on ctx.responseHeaders add up", async () => {
  const router = new Router().get("/", (_request, ctx) => {
    setCookie(ctx.responseHeaders, "a", "1");
    setCookie(ctx.responseHeaders, "b", "2");
    return Response.redirect("http://localhost/next");
  });
  const cookies = (await call(router, "/")).headers.getSetCookie();
  assert.deepEqual(cookies.map((cookie) => cookie.split(";")[0]), ["a=1", "b=2"]);
});

browserTest(
  "setCookie() accepts just the prefixed cookies that Chromium keeps",
  async (browser) => {
    const prefixes = ["", "__Secure-", "__Host-", "__Http-", "__hTTp-", "__Host-Http-", "__Http"];
    const accepted: string[] = [];
    const headers = new Headers();
    for (const prefix of [...prefixes, "__HOST-HTTP-", "__Secure-Http-"]) {
      for (let bits = 0; bits < 8; bits++) {
        const options = {
          secure: Boolean(bits & 1),
          httpOnly: Boolean(bits & 2),
          path: bits & 4 ? "/" : "/x",
        };
        const name = `${prefix}${bits}`;
        headers.append("set-cookie", prefix + line(String(bits), "1", options));
        try {
          line(name, "1", options);
          accepted.push(name);
        } catch (error) {
          assert.ok(error instanceof TypeError);
        }
      }
    }
    await using server = await start(() => new Response("ok", { headers }));
    const page = await browser.newPage();
    await page.goto(`http://localhost:${server.port}/`);
    const kept = (await page.context().cookies()).map(({ name }) => name);
    await page.close();
    assert.deepEqual(kept.sort(), accepted.sort());
  },
);
