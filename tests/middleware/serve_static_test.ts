import assert from "node:assert/strict";
import {
  readdirSync,
  readlinkSync,
  symlinkSync,
  unlinkSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import * as fc from "fast-check";
import { serveStatic } from "../../middleware/mod.ts";
import { Router } from "../../router/mod.ts";
import { captureLogs } from "../support/logs.ts";
import { ROOT, spawnDeno } from "../support/process.ts";
import { testBoth } from "../support/protocols.ts";
import { rawRequest } from "../support/raw_client.ts";
import { onlyOn } from "../support/runtime.ts";
import { call, start } from "../support/server.ts";
import { BIG, site } from "./serve_static_support.ts";
import { test } from "../support/test.ts";

const NOT_FOUND = '{"errors":"Not found","status":404}';
const TOO_BIG_TO_HOLD = "x".repeat(2 * 1024 * 1024 + 1);

testBoth("serveStatic() sends files of any size, with their length on HEAD too", async (start) => {
  using files = site();
  await using server = await start(files.router);
  const cafe = new TextEncoder().encode("café");
  for (
    const [name, bytes] of [
      ["big.bin", BIG],
      ["empty.txt", new Uint8Array()],
      ["caf%C3%A9%20100%25.txt", cafe],
    ] as const
  ) {
    for (const method of ["GET", "HEAD"]) {
      const response = await server.fetch(`/s/${name}`, { method });
      assert.equal(response.headers.get("content-length"), `${bytes.length}`);
      assert.deepEqual(await response.bytes(), method === "GET" ? bytes : new Uint8Array());
    }
  }
});

test("serveStatic() takes the content type from the name that was asked for", async () => {
  using files = site();
  const types = {
    "a.HTML": "text/html; charset=utf-8",
    "a.min.js": "text/javascript; charset=utf-8",
    "a.svg": "image/svg+xml",
    "a.wasm": "application/wasm",
    "favicon.ico": "image/x-icon",
    "html": "application/octet-stream",
    "a.constructor": "application/octet-stream",
  };
  for (const [name, type] of Object.entries(types)) {
    files.write(`public/${name}`, "x");
    assert.equal((await files.get(`/${name}`)).headers.get("content-type"), type);
  }
  const { headers } = await files.get("/alias.css");
  assert.equal(headers.get("content-type"), "text/css; charset=utf-8");
  assert.equal(headers.get("x-content-type-options"), "nosniff");
});

test("serveStatic() gives one ordinary 404 for all that is missing or forbidden", async () => {
  using files = site();
  await using server = await start(files.router);
  const targets = [
    ...["nope", "digits.txt/", "digits.txt/x", "x".repeat(5000), "loop", "dangling", "bare/"],
    ...["../secret.txt", "%2e%2e/secret.txt", "..%2fsecret.txt", "%2e%2e%2Fsecret.txt"],
    ...["..\\secret.txt", "..%5csecret.txt", "%252e%252e%252fsecret.txt", "digits.txt%00"],
    ...["..%2Fpublic-old%2Fsecret.txt", "docs%2Findex.html", "/digits.txt", "docs//index.html"],
    ...[`${files.folder}/secret.txt`, encodeURIComponent(`${files.folder}/secret.txt`)],
    ...["out.txt", "up/secret.txt", "up/", "old/secret.txt", "env.txt"],
    ...[".env", "%2Eenv", ".git/config", "docs/.draft", ".well-known/.key"],
  ];
  for (const target of targets) {
    const { status, body } = await rawRequest(server.port, `GET /s/${target}`);
    assert.deepEqual([status, body], [404, NOT_FOUND], target);
  }
  assert.equal(await files.text("/.well-known/security.txt"), "contact");
  assert.deepEqual(files.lines, []);
});

test("serveStatic() shows no secret and never fails, for any mix of pieces", async () => {
  using files = site({ fallback: "index.html" });
  const piece = fc.constantFrom(
    ...["/", "/", "/", "..", ".", "%2e", "%2f", "%5c", "%00", "%25", " ", "up", "old", "docs"],
    ...["secret.txt", "env", ".env", "public", "public-old", ".well-known", "bare", "out.txt"],
  );
  const property = fc.asyncProperty(fc.array(piece, { maxLength: 7 }), async (pieces) => {
    const response = await files.get(`/${pieces.join("")}`, { accept: "text/html" });
    assert.ok(response.status < 500);
    assert.doesNotMatch(await response.text(), /SECRET/);
  });
  await fc.assert(property, { seed: 1, numRuns: 500 });
});

test("serveStatic() serves a folder's index, from a URL that ends in a slash", async () => {
  using files = site();
  assert.deepEqual([await files.text("/"), await files.text("/docs/")], ["home", "docs"]);
  const router = new Router({ trailingSlash: true })
    .get("/s/:path*", serveStatic({ root: files.root }))
    .mount("/m", files.router.fetch);
  await using server = await start(router);
  for (const [path, page] of [["/s", "home"], ["/s/docs", "docs"], ["/m/s/docs", "docs"]]) {
    const response = await fetch(`${server.url}${path}?q=1`);
    assert.deepEqual([response.url, await response.text()], [`${server.url}${path}/?q=1`, page]);
  }
  using other = site({ index: "a.txt" });
  using none = site({ index: false });
  assert.deepEqual([await other.text("/bare/"), await none.text("/")], ["a", NOT_FOUND]);
});

test("serveStatic() falls back for pages, but not for assets or hidden files", async () => {
  using files = site({ fallback: "./index.html", cacheControl: "max-age=60" });
  const html = { accept: "text/html,*/*" };
  assert.equal(await files.text("/users/7"), "home");
  assert.equal(await files.text("/digits.txt", html), "0123456789");
  const page = await files.get("/users/j.doe", html);
  assert.equal(await page.text(), "home");
  assert.equal(page.headers.get("cache-control"), "no-cache");
  assert.equal(page.headers.get("vary"), "Accept");
  assert.equal(await files.text("/app.js", { accept: "*/*" }), NOT_FOUND);
  assert.equal(await files.text("/.env", html), NOT_FOUND);
  assert.equal(await files.text("/.well-known/nope", html), NOT_FOUND);
});

test("serveStatic() answers conditional requests", async () => {
  using files = site();
  const { headers } = await files.get("/digits.txt");
  const [tag, date] = [headers.get("etag")!, headers.get("last-modified")!];
  const past = new Date(0).toUTCString();
  for (
    const [conditions, status] of [
      [{ "if-none-match": `W/${tag}` }, 304],
      [{ "if-none-match": tag, range: "bytes=0-1" }, 304],
      [{ "if-none-match": '"x"', "if-modified-since": date }, 200],
      [{ "if-modified-since": date }, 304],
      [{ "if-modified-since": past }, 200],
      [{ "if-match": `"x", ${tag}`, "if-unmodified-since": past }, 200],
      [{ "if-match": `W/${tag}` }, 412],
      [{ "if-unmodified-since": past }, 412],
      [{ "if-unmodified-since": "never" }, 200],
      [{ range: "bytes=0-1", "if-range": tag }, 206],
      [{ range: "bytes=0-1", "if-range": date }, 206],
      [{ range: "bytes=0-1", "if-range": `W/${tag}` }, 200],
      [{ range: "bytes=0-1", "if-range": past }, 200],
    ] as const
  ) {
    const response = await files.get("/digits.txt", conditions);
    assert.equal(response.status, status, JSON.stringify(conditions));
  }
  utimesSync(join(files.root, "digits.txt"), 5, 5);
  assert.equal((await files.get("/digits.txt", { "if-none-match": tag })).status, 200);
});

test("serveStatic() sends one range, refuses one past the end, and ignores others", async () => {
  using files = site();
  const answer = async (range: string, path = "/digits.txt") => {
    const response = await files.get(path, { range });
    const body = await response.text();
    return [response.status, response.headers.get("content-range"), response.ok ? body : ""];
  };
  assert.deepEqual(await answer("bytes=0-0"), [206, "bytes 0-0/10", "0"]);
  assert.deepEqual(await answer("bytes=7-"), [206, "bytes 7-9/10", "789"]);
  assert.deepEqual(await answer("bytes=-2"), [206, "bytes 8-9/10", "89"]);
  assert.deepEqual(await answer("bytes=-99"), [206, "bytes 0-9/10", "0123456789"]);
  assert.deepEqual(await answer(`bytes=9-${"9".repeat(400)}`), [206, "bytes 9-9/10", "9"]);
  for (const range of ["bytes=10-", "bytes=10-20", "bytes=-0"]) {
    assert.deepEqual(await answer(range), [416, "bytes */10", ""]);
  }
  for (const range of ["bytes=5-2", "bytes=-", "bytes=a-b", "lines=1-2", "bytes=0-1,4-5"]) {
    assert.deepEqual(await answer(range), [200, null, "0123456789"]);
  }
  assert.deepEqual(await answer("bytes=0-", "/empty.txt"), [200, null, ""]);
});

test("serveStatic() gives the right bytes for any range of a streamed file", async () => {
  using files = site();
  const offset = fc.oneof(fc.nat(BIG.length - 1), fc.constantFrom(0, 65_535, 65_536, 131_072));
  const property = fc.asyncProperty(offset, offset, async (a, b) => {
    const [first, last] = [Math.min(a, b), Math.max(a, b)];
    const response = await files.get("/big.bin", { range: `bytes=${first}-${last}` });
    assert.deepEqual(await response.bytes(), BIG.slice(first, last + 1));
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test("serveStatic() sends a small file's bytes unchanged, text or not", async () => {
  using files = site();
  const piece = fc.constantFrom([0], [13, 10], [97], [0xff], [0xc3], [0xc3, 0xa9], [
    0xef,
    0xbb,
    0xbf,
  ]);
  const property = fc.asyncProperty(fc.array(piece, { maxLength: 3 }), async (pieces) => {
    const bytes = Uint8Array.from(pieces.flat());
    writeFileSync(join(files.root, "a.txt"), bytes);
    assert.deepEqual(await (await files.get("/a.txt")).bytes(), bytes);
  });
  await fc.assert(property, { seed: 1, numRuns: 100 });
});

test("serveStatic() fails the body of a file that changes under it", async () => {
  using files = site();
  files.write("public/big.bin", TOO_BIG_TO_HOLD);
  const [unread, begun] = [await files.get("/big.bin"), await files.get("/big.bin")];
  const reader = begun.body!.getReader();
  await reader.read();
  files.write("public/big.bin", "short");
  await assert.rejects(unread.bytes(), /the file changed/);
  await assert.rejects(reader.read(), /the file shrank/);
});

test({
  name: "serveStatic() leaves no file open, however a response ends",
  ignore: process.platform !== "linux",
  async fn() {
    using files = site();
    files.write("public/big.bin", TOO_BIG_TO_HOLD);
    const openFiles = () =>
      readdirSync("/proc/self/fd").filter((name) => {
        try {
          return readlinkSync(`/proc/self/fd/${name}`).startsWith(files.root);
        } catch {
          return false;
        }
      }).length;
    await files.text("/big.bin");
    await files.get("/big.bin");
    await call(files.router, "/s/big.bin", { method: "HEAD" });
    for (const headers of [{ range: "bytes=9999999-" }, { "if-none-match": "*" }]) {
      await files.get("/big.bin", headers);
    }
    const reader = (await files.get("/big.bin")).body!.getReader();
    await reader.read();
    assert.equal(openFiles(), 1);
    await Promise.all([reader.read(), reader.cancel()]);
    assert.equal(openFiles(), 0);
  },
});

test("serveStatic() follows a root that is a link, to wherever it points now", async () => {
  using files = site();
  const link = join(files.folder, "current");
  for (const root of [link, `${link}/`, pathToFileURL(link), pathToFileURL(link).href]) {
    const router = new Router().get("/:file", serveStatic({ root }));
    assert.equal(await (await call(router, "/index.html")).text(), "home");
  }
  const router = new Router({ notFound: serveStatic({ root: link }) });
  assert.equal(await (await call(router, "/")).text(), "home");
  unlinkSync(link);
  symlinkSync("public/docs", link);
  assert.equal(await (await call(router, "/")).text(), "docs");
  assert.equal((await call(router, "/", { method: "POST" })).status, 404);
});

test("serveStatic() sets Cache-Control by file, and answers 405 to other methods", async () => {
  using files = site({ cacheControl: (file) => `x="${file}"` });
  assert.equal((await files.get("/docs/")).headers.get("cache-control"), 'x="docs/index.html"');
  assert.equal((await files.get("/nope")).headers.get("cache-control"), null);
  const { status, headers } = await call(files.router, "/s/digits.txt", { method: "DELETE" });
  assert.deepEqual([status, headers.get("allow")], [405, "GET, HEAD"]);
});

test(
  "serveStatic() needs no permission but to read its root",
  onlyOn("deno", "only Deno has permissions"),
  async () => {
    using files = site();
    const from = (path: string) => JSON.stringify(pathToFileURL(join(ROOT, path)));
    files.write(
      "main.ts",
      `import { serveStatic } from ${from("/middleware/mod.ts")};
    import { Router } from ${from("router/mod.ts")};
    const router = new Router().get("/:path*", serveStatic({ root: Deno.args[0] }));
    for (const path of ["", "big.bin", "alias.css", "out.txt", "up/nope", "nope"]) {
      const response = await router.fetch(new Request("http://localhost/" + path));
      console.log(response.status, (await response.bytes()).length);
    }`,
    );
    const flags = ["--no-prompt", "--config=deno.json", `--allow-read=${files.root}`];
    await using child = spawnDeno(["run", ...flags, join(files.folder, "main.ts"), files.root]);
    await child.exited;
    const expected = `200 4\n200 300000\n200 10\n${"404 35\n".repeat(3)}`;
    assert.equal(child.output.stdout, expected, child.output.stderr);
  },
);

test("serveStatic() logs a root or fallback that is missing, and shows no path", async () => {
  using files = site();
  for (
    const [options, path, message] of [
      [{ root: join(files.root, "nope") }, "/a", /root .*nope.* is no folder/],
      [{ root: join(files.root, "digits.txt") }, "/", /root .*digits.* is no folder/],
      [{ fallback: "app.html" }, "/a", /fallback .*app.html.* is no file/],
    ] as const
  ) {
    using broken = site(options);
    assert.equal(await broken.text(path), '{"errors":"Internal server error","status":500}');
    assert.match(JSON.stringify(broken.lines), message);
  }
});

test("serveStatic() refuses bad options at set-up", () => {
  assert.throws(() => serveStatic("./public" as never), /serveStatic takes an object/);
  for (
    const [name, value] of [
      ["root", ""],
      ["root", "https://localhost/"],
      ["index", true],
      ["index", ""],
      ["fallback", "../index.html"],
      ["fallback", ".app.html"],
      ["cacheControl", 3600],
      ["precompressed", "br"],
    ] as const
  ) {
    const options = { root: ".", [name]: value } as never;
    assert.throws(() => serveStatic(options), new RegExp(`serveStatic ${name} is .*expected`));
  }
});

test("serveStatic() says what is wrong with use(), and with a bad Cache-Control", async () => {
  const root = new URL(".", import.meta.url);
  const giving = (value: unknown) => serveStatic({ root, cacheControl: () => value as string });
  const cases: [(router: Router) => Router, RegExp][] = [
    [(router) => router.use(serveStatic({ root }) as never), /a handler, not a middleware/],
    [(router) => router.get("/:path*", giving(undefined)), /for "etag_test.ts" is undefined/],
    [(router) => router.get("/:path*", giving(Promise.resolve("no-cache"))), /is a promise/],
  ];
  for (const [register, message] of cases) {
    let seen: unknown;
    const { logger } = captureLogs();
    const router = register(new Router({ logger, onError: (error) => void (seen = error) }));
    assert.equal((await router.fetch(new Request("http://localhost/etag_test.ts"))).status, 500);
    assert.match(String(seen), message);
  }
});
