import assert from "node:assert/strict";
import * as fc from "fast-check";
import { json, Router } from "../../mod.ts";
import { githubRoutes } from "../support/github_routes.ts";
import { captureLogs } from "../support/logs.ts";
import { call } from "../support/server.ts";
import { test } from "../support/test.ts";

const quiet = () => captureLogs().logger;

function echo(patterns: string[], trailingSlash = false) {
  const router = new Router({ trailingSlash, logger: quiet() });
  for (const pattern of patterns) router.get(pattern, (_request, ctx) => json(ctx.params));
  return async (path: string) => {
    const body = await (await call(router, path)).json();
    return body.data ?? body.status;
  };
}

/** The rules of patterns, written as plainly as possible. */
function naiveMatch(pattern: string[], path: string[]): Record<string, string> | undefined {
  const [first, ...rest] = pattern;
  if (first === undefined) return path.length === 0 ? {} : undefined;
  if (first.endsWith("*")) {
    const name = first.slice(1, -1);
    if (rest.length === 0) return { [name]: path.join("/") };
    for (let taken = 1; taken <= path.length; taken++) {
      const params = naiveMatch(rest, path.slice(taken));
      if (params) return { [name]: path.slice(0, taken).join("/"), ...params };
    }
    return undefined;
  }
  if (first.endsWith("?")) return path.length === 0 ? {} : naiveMatch([first.slice(0, -1)], path);
  const params = path.length > 0 ? naiveMatch(rest, path.slice(1)) : undefined;
  if (!first.startsWith(":")) return first === path[0] ? params : undefined;
  const [, name, suffix] = /^:(\w+)(.*)$/.exec(first);
  if (!params || path[0] === suffix || !path[0].endsWith(suffix)) return undefined;
  return { [name]: path[0].slice(0, path[0].length - suffix.length), ...params };
}

function naiveRoute(route: { parts: string[]; trailingSlash: boolean }, path: string[]) {
  const bare = (parts: string[]) =>
    parts.length > 1 && parts.at(-1) === "" ? parts.slice(0, -1) : parts;
  // Without its param, "/:page?" is "/".
  if (route.parts.length === 1 && route.parts[0].endsWith("?") && path.join("/") === "") return {};
  if (!route.trailingSlash || route.parts.join() === "") return naiveMatch(route.parts, path);
  return naiveMatch(bare(route.parts), bare(path)) ?? naiveMatch(bare(route.parts), path);
}

const PARAMS = [":", ":", ":", ":.b", ":.a.b", "::a"];
const routeTables = fc.array(
  fc.record({
    method: fc.constantFrom("GET", "POST", "*"),
    kinds: fc.array(fc.constantFrom("a", "ab", "abc", "b", "é", "日", ...PARAMS, "*", "*"), {
      maxLength: 5,
    }),
    ending: fc.constantFrom([], [], [""], [":last?"]),
    trailingSlash: fc.boolean(),
  }).map(({ kinds, ending, ...rest }) => {
    const parts = kinds.map((kind, i) => kind.replace(/^:/, `:p${i}`).replace("*", `:w${i}*`));
    if (kinds.at(-1) !== "*" || ending[0] !== ":last?") parts.push(...ending);
    return { ...rest, parts: parts.length === 0 ? [""] : parts };
  }),
  { maxLength: 12 },
);
const SUFFIXED = [".b", "a.b", "/.a.b", "é:a", "a.b:a"];
const paths = fc.array(
  fc.constantFrom("a", "a", "ab", "abc", "b", "é", "日", "", "a/b", "%41", ...SUFFIXED),
  {
    minLength: 1,
    maxLength: 7,
  },
);

function routerFor(table: typeof routeTables extends fc.Arbitrary<infer T> ? T : never) {
  const { logger, lines } = captureLogs();
  const router = new Router({ logger });
  const hidden = new Set();
  table.forEach(({ method, parts, trailingSlash }, index) => {
    const handlers = [(_request, ctx) => json({ index, params: ctx.params })];
    router.add({ method, pattern: `/${parts.join("/")}`, trailingSlash, handlers });
    if (lines.splice(0).length > 0) hidden.add(index);
  });
  return { router, hidden };
}

test("matching agrees with a naive first-match scan", async () => {
  let matches = 0;
  const seen = { suffix: 0, given: 0, absent: 0 };
  const property = fc.asyncProperty(
    routeTables,
    fc.array(paths, { minLength: 8 }),
    fc.constantFrom("", "?", "?/a/b", "?a=/%", "#/a"),
    async (table, all, tail) => {
      const { router, hidden } = routerFor(table);
      for (const path of all) {
        const found = table.map((route) => naiveRoute(route, path));
        const index = table.findIndex((route, i) => found[i] && route.method !== "POST");
        const response = await call(router, `/${path.map(encodeURIComponent).join("/")}${tail}`);
        const { data, status } = await response.json();
        if (index === -1) assert.equal(status, found.some(Boolean) ? 405 : 404);
        else {
          matches++;
          const { parts } = table[index];
          if (parts.some((part) => /^:\w+[.:]/.test(part))) seen.suffix++;
          if (parts.at(-1) === ":last?") seen["last" in found[index] ? "given" : "absent"]++;
          assert.deepEqual(data, { index, params: found[index] });
          assert.ok(!hidden.has(index), "a route that was reported as hidden answered");
        }
      }
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 1500 });
  assert.ok(matches > 2000, `only ${matches} paths matched, which proves little`);
  assert.ok(Math.min(...Object.values(seen)) > 50, JSON.stringify(seen));
});

test("all 203 GitHub routes reach their own handlers", async () => {
  const { logger, lines } = captureLogs();
  const router = new Router({ logger });
  for (const { method, pattern } of githubRoutes) {
    router.add({ method, pattern, handlers: [(_, ctx) => json([method, pattern, ctx.params])] });
  }
  assert.equal(router.routes.length, 203);
  assert.deepEqual(lines, []);
  for (const { method, pattern, path, params } of githubRoutes) {
    const { data } = await (await call(router, path, { method })).json();
    assert.deepEqual(data, [method, pattern, params]);
  }
});

test("the first registered route wins, however specific a later one is", async () => {
  assert.deepEqual(await echo(["/u/:id", "/u/me"])("/u/me"), { id: "me" });
  assert.deepEqual(await echo(["/u/me", "/u/:id"])("/u/me"), {});
});

test("a last wildcard takes zero or more segments, a middle one the fewest", async () => {
  const get = echo(["/files/:path*", "/:a*/edit/:id/:b*/end"]);
  assert.deepEqual(await get("/files"), { path: "" });
  assert.deepEqual(await get("/files/a/b"), { path: "a/b" });
  assert.equal(await get("/filesystem"), 404);
  assert.deepEqual(await get("/x/edit/1/edit/2/y/end"), { a: "x", id: "1", b: "edit/2/y" });
  assert.equal(await get("/edit/1/y/end"), 404);
});

test("wildcards do not make matching blow up, and a path over 8 KiB gets 414", async () => {
  // A search that backtracked would need some 10^18 steps for the second pattern, and never end.
  const get = echo(["/:a*/x/:b*/x/:c*/end", "/:a*/:b*/:c*/:d*/:e*/:f*/end"]);
  assert.equal(await get("/x".repeat(4096)), 404);
  assert.equal((await get(`${"/x".repeat(4094)}/end`)).b, "x");
  assert.equal(await get(`${"/x".repeat(4096)}x`), 414);
  assert.equal(await get(`/x?${"q".repeat(9000)}`), 404);
});

test("paths are split first, and each segment is decoded once", async () => {
  const get = echo(["/café", "/u/:id", "/100%25", "/a b"]);
  assert.deepEqual(await get("/caf%C3%A9"), {});
  assert.deepEqual(await get("/%63af%c3%a9"), {});
  assert.deepEqual(await get("/100%25"), {});
  assert.deepEqual(await get("/a%20b"), {});
  assert.deepEqual(await get("/u/a%2Fb"), { id: "a/b" });
  assert.deepEqual(await get("/u/%2541"), { id: "%41" });
  assert.deepEqual(await get("/u/a.b+c?x=/y#z"), { id: "a.b+c" });
  assert.equal(await get("/u%2Fa"), 404);
  assert.equal(await get("/u/%E0"), 400);
  assert.equal(await get("/u/%"), 400);
});

test("dot segments resolve as they do in a URL", async () => {
  const router = new Router().get("/:all*", (_request, ctx) => json(ctx.params.all));
  const piece = fc.constantFrom("/", "/", "\\", ".", "..", "%2e", "%2E", "a", ".a", "?", "#", "é");
  const property = fc.asyncProperty(fc.array(piece, { maxLength: 12 }), async (pieces) => {
    const url = `http://localhost/${pieces.join("")}`;
    // Deno hands over the target as it was sent, which the constructor would tidy up.
    const request = Object.defineProperty(new Request(url), "url", { value: url });
    const { data } = await (await router.fetch(request)).json();
    assert.equal(data, decodeURIComponent(new URL(url).pathname.slice(1)));
  });
  await fc.assert(property, { seed: 2, numRuns: 2000 });
});

test("trailingSlash accepts both spellings, and the default is strict", async () => {
  const patterns = ["/", "/a", "/b/", "/f/:rest*", "/:w*/end"];
  const loose = echo(patterns, true);
  for (const path of ["/", "/a", "/a/", "/b", "/b/"]) assert.deepEqual(await loose(path), {});
  assert.deepEqual(await loose("/f/"), { rest: "" });
  assert.deepEqual(await loose("/f/x/y/"), { rest: "x/y" });
  assert.deepEqual(await loose("/x/y/end/"), { w: "x/y" });
  assert.equal(await loose("/a//"), 404);
  const strict = echo(patterns);
  for (const path of ["/a/", "/b", "/x/end/"]) assert.equal(await strict(path), 404);
});

test("url() builds the path that gives its params back", async () => {
  const handlers = [(_request, ctx) => json(ctx.params)];
  const router = new Router()
    .add({ name: "r", method: "GET", pattern: "/é%3F%25/:id/:rest*", handlers });
  const segment = fc.string({ unit: "grapheme", minLength: 1 }).filter((s) => !/^\.\.?$/.test(s));
  const rests = fc.array(segment.filter((s) => !s.includes("/"))).map((parts) => parts.join("/"));
  const property = fc.asyncProperty(segment, rests, async (id, rest) => {
    const { data } = await (await call(router, router.url("r", { id, rest }))).json();
    assert.deepEqual(data, { id, rest });
  });
  await fc.assert(property, { seed: 3 });
});

test("an optional last param may be left out, with its slash", async () => {
  const get = echo(["/u/:id/:x/:y", "/u/:id/posts/:page?", "/:lang?"]);
  assert.deepEqual(await get("/u/1/a/b"), { id: "1", x: "a", y: "b" });
  assert.deepEqual(await get("/u/7/posts"), { id: "7" });
  assert.equal(await get("/u/7/posts/"), 404);
  assert.deepEqual([await get("/"), await get("/de")], [{}, { lang: "de" }]);
  const loose = echo(["/posts/:page?"], true);
  assert.deepEqual([await loose("/posts/"), await loose("/posts/2/")], [{}, { page: "2" }]);
});

test("a suffix must end the segment, and is no part of the value", async () => {
  const get = echo(["/:id.json", "/:job:archive/now", "/:other"]);
  assert.deepEqual(await get("/v1.2.json.json"), { id: "v1.2.json" });
  assert.deepEqual(await get("/a%2Fb%2Ejson?x.json"), { id: "a/b" });
  assert.deepEqual(await get("/7:archive/now"), { job: "7" });
  assert.deepEqual(await get("/7%3Aarchive/now"), { job: "7" });
  assert.deepEqual(await get("/.json"), { other: ".json" });
  assert.deepEqual(await get("/7.jsonp?.json"), { other: "7.jsonp" });
});

test("url() adds suffixes, and leaves out an optional param that is not given", async () => {
  const handlers = [(_request, ctx) => json(ctx.params)];
  const router = new Router().add(
    { name: "r", method: "GET", pattern: "/:id.json/:job:run/:page?", handlers },
    { name: "root", method: "GET", pattern: "/:page?", handlers },
  );
  assert.equal(router.url("r", { id: 1, job: "a b", page: undefined }), "/1.json/a%20b:run");
  assert.equal(router.url("root"), "/");
  assert.throws(() => router.url("root", { page: "" }), /no path gives "page"/);
  const text = fc.oneof(fc.string({ unit: "grapheme", minLength: 1 }), fc.constantFrom(".", ".."));
  const page = text.filter((s) => !/^\.\.?$/.test(s));
  const params = fc.record({ id: text, job: text, page }, { requiredKeys: ["id", "job"] });
  const property = fc.asyncProperty(params, async (given) => {
    const { data } = await (await call(router, router.url("r", given))).json();
    assert.deepEqual(data, { ...given });
  });
  await fc.assert(property, { seed: 4 });
});
