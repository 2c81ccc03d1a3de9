import assert from "node:assert/strict";
import { rmSync, symlinkSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { brotliCompressSync, gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { testBoth } from "../support/protocols.ts";
import { site } from "./serve_static_support.ts";
import { test } from "../support/test.ts";

/** Each file's text says which one it is. */
function compressedSite(options = {}) {
  const files = site({ precompressed: true, ...options });
  for (const name of ["app.js", "index.html"]) {
    files.write(`public/${name}`, "plain");
    files.write(`public/${name}.br`, "br");
    files.write(`public/${name}.gz`, "gzip");
  }
  return files;
}

testBoth("a client decodes a precompressed file", async (start) => {
  using files = site({ precompressed: true });
  const text = "export {};\n".repeat(500);
  await using server = await start(files.router);
  for (const [suffix, compress] of [["br", brotliCompressSync], ["gz", gzipSync]] as const) {
    files.write(`public/${suffix}.js`, "only the copy has the text");
    writeFileSync(join(files.root, `${suffix}.js.${suffix}`), compress(text));
    assert.equal(await (await server.fetch(`/s/${suffix}.js`)).text(), text);
  }
});

test("precompressed sends the encoding that the client likes best", async () => {
  using files = compressedSite();
  for (
    const [accepted, sent] of [
      ["gzip, deflate, br, zstd", "br"],
      ["GZIP", "gzip"],
      ["br;q=0.5, gzip", "gzip"],
      ["br; q=0, *", "gzip"],
      ["*", "br"],
      ["identity, gzip;q=0.5", "plain"],
      ["*;q=0", "plain"],
      ["brotli, deflate", "plain"],
      ["", "plain"],
    ]
  ) {
    const response = await files.get("/app.js", { "accept-encoding": accepted });
    assert.equal(await response.text(), sent, accepted);
    assert.deepEqual(
      ["content-encoding", "content-length", "content-type", "vary"].map((name) =>
        response.headers.get(name)
      ),
      [
        sent === "plain" ? null : sent,
        `${sent.length}`,
        "text/javascript; charset=utf-8",
        "Accept-Encoding",
      ],
    );
  }
});

test("precompressed labels its body rightly for any Accept-Encoding", async () => {
  using files = compressedSite();
  const piece = fc.constantFrom("br", "gzip", "*", "identity", ",", ";", "q=", "0", ".", "1", " ");
  const property = fc.asyncProperty(fc.array(piece), async (pieces) => {
    const response = await files.get("/app.js", { "accept-encoding": pieces.join("") });
    assert.equal(await response.text(), response.headers.get("content-encoding") ?? "plain");
  });
  await fc.assert(property, { seed: 1, numRuns: 100 });
});

test("each encoding has its own tag and ranges", async () => {
  using files = compressedSite();
  const gzip = { "accept-encoding": "gzip" };
  const known = { "if-none-match": (await files.get("/app.js", gzip)).headers.get("etag")! };
  const { status, headers } = await files.get("/app.js", { ...gzip, ...known });
  assert.deepEqual([status, headers.get("vary")], [304, "Accept-Encoding"]);
  assert.equal(await files.text("/app.js", known), "plain");
  assert.equal(await files.text("/app.js", { ...gzip, range: "bytes=1-2" }), "zi");
  const refused = await files.get("/app.js", { ...gzip, range: "bytes=4-" });
  assert.deepEqual([refused.status, refused.headers.get("content-encoding")], [416, null]);
});

test("precompressed covers the index and the fallback, and is off by default", async () => {
  using files = compressedSite({ fallback: "index.html" });
  using off = compressedSite({ precompressed: undefined });
  const br = { "accept-encoding": "br" };
  assert.deepEqual([await files.text("/", br), await off.text("/", br)], ["br", "plain"]);
  const page = await files.get("/users/7", br);
  assert.deepEqual([await page.text(), page.headers.get("vary")], [
    "br",
    "Accept-Encoding, Accept",
  ]);
  assert.equal((await files.get("/app.js.gz", br)).headers.get("content-encoding"), null);
});

test("precompressed passes over a copy that is forbidden, out of date or alone", async () => {
  using files = compressedSite();
  const both = { "accept-encoding": "br, gzip" };
  symlinkSync("../secret.txt", join(files.root, "digits.txt.br"));
  symlinkSync(".env", join(files.root, "digits.txt.gz"));
  assert.equal(await files.text("/digits.txt", both), "0123456789");
  const hourAgo = new Date(Date.now() - 3_600_000);
  utimesSync(join(files.root, "app.js.br"), hourAgo, hourAgo);
  assert.equal(await files.text("/app.js", both), "gzip");
  rmSync(join(files.root, "app.js"));
  assert.equal((await files.get("/app.js", both)).status, 404);
});
