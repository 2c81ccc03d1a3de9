// Files as builds and platforms leave them, and requests as clients send them.
import assert from "node:assert/strict";
import { renameSync, symlinkSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { serveStatic } from "../../middleware/mod.ts";
import { Router } from "../../router/mod.ts";
import { call, start } from "../support/server.ts";
import { site } from "./serve_static_support.ts";
import { test } from "../support/test.ts";

test("serveStatic() serves a ConfigMap volume through its updates, but no dotfile", async () => {
  using files = site();
  for (const volume of ["public", "public/config"]) {
    const link = (target: string, name: string) =>
      symlinkSync(target, join(files.folder, volume, name));
    const publish = (version: string, text: string) => {
      for (const name of ["app.json", "sub/a.txt", ".secret"]) {
        files.write(`${volume}/${version}/${name}`, text);
      }
      link(version, "..data_tmp");
      const at = join(files.folder, volume);
      renameSync(join(at, "..data_tmp"), join(at, "..data"));
    };
    const version = "..2026_03_01_10_20_30.1234567890";
    publish(version, "one");
    for (const name of ["app.json", "sub", ".secret"]) link(`..data/${name}`, name);
    link("..data/.secret", "secret.txt");
    files.write(`${volume}/..private/key`, "SECRET");
    link("..private/key", "key");
    link(".git/config", "git");

    const at = volume.slice("public".length);
    assert.equal(await files.text(`${at}/app.json`), "one");
    publish("..2026_03_02_00_00_00.42", "two");
    assert.equal(await files.text(`${at}/app.json`), "two");
    assert.equal(await files.text(`${at}/sub/a.txt`), "two");
    for (
      const name of [
        "..data/app.json",
        `${version}/app.json`,
        ".secret",
        "secret.txt",
        "key",
        "git",
      ]
    ) {
      assert.equal((await files.get(`${at}/${name}`)).status, 404, name);
    }
  }
});

test("serveStatic() knows everyday types", async () => {
  using files = site();
  const office = "application/vnd.openxmlformats-officedocument";
  const types = {
    xlsx: `${office}.spreadsheetml.sheet`,
    docx: `${office}.wordprocessingml.document`,
    pptx: `${office}.presentationml.presentation`,
    odt: "application/vnd.oasis.opendocument.text",
    m3u8: "application/vnd.apple.mpegurl",
    apk: "application/vnd.android.package-archive",
    tar: "application/x-tar",
    mkv: "video/x-matroska",
    flac: "audio/flac",
    vcf: "text/vcard; charset=utf-8",
    xml: "text/xml; charset=utf-8",
    rtf: "text/rtf; charset=utf-8",
    xslt: "application/xml",
  };
  for (const [extension, type] of Object.entries(types)) {
    files.write(`public/a.${extension}`, "x");
    assert.equal((await files.get(`/a.${extension}`)).headers.get("content-type"), type);
  }
});

test("serveStatic() gives the fallback only to clients that may want a page", async () => {
  using files = site({ fallback: "index.html" });
  for (
    const [accept, status] of [
      ["text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8", 200],
      ["application/json, TEXT/HTML; q=0.1", 200],
      ["*/*", 200],
      ["text/*", 200],
      ["", 200],
      ["application/json", 404],
      ["application/json, text/plain, */*", 404],
      ["text/event-stream", 404],
      ["image/avif,image/webp,image/*,*/*;q=0.8", 404],
      ["text/html;q=0, */*", 404],
      ["*/*;q=0", 404],
    ] as const
  ) {
    const { status: got, headers } = await files.get("/api/typo", { accept });
    assert.deepEqual([got, headers.get("vary")], [status, "Accept"], accept);
  }
  assert.equal((await files.get("/v1.2/users")).status, 200);
});

test("serveStatic() sees a change of the same size where a build fixes the times", async () => {
  using files = site();
  using twin = site();
  for (const time of [0, 1, 315_532_801, 499_162_500, 1_577_836_800, 1_700_000_000]) {
    for (const size of [10, 200_000]) {
      const deploy = async (to: typeof files, letter: string, headers = {}) => {
        to.write("public/index.html", "x".repeat(size) + letter);
        utimesSync(join(to.root, "index.html"), time, time);
        return await to.get("/", headers);
      };
      const { headers } = await deploy(files, "a");
      const conditions = { "if-none-match": headers.get("etag")! };
      assert.equal((await deploy(twin, "a", conditions)).status, 304);
      assert.equal((await deploy(files, "b", conditions)).status, 200);
      const resumed = { range: "bytes=5-", "if-range": headers.get("etag")! };
      assert.equal((await files.get("/", resumed)).status, 200);

      const date = new Date(time * 1000).toUTCString();
      if (time === 1_700_000_000) assert.equal(headers.get("last-modified"), date);
      else {
        assert.equal(headers.get("last-modified"), null);
        assert.equal((await files.get("/", { "if-modified-since": date })).status, 200);
      }
    }
  }
});

test("serveStatic() adds the slash at a mount's own prefix", async () => {
  using files = site();
  const handler = serveStatic({ root: files.root });
  const inner = new Router().get("/:path*", handler);
  const router = new Router()
    .mount("/router", inner.fetch)
    .mount("/alone", (request) => inner.fetch(request))
    .mount("/direct", handler)
    .mount("/unmatched", new Router({ notFound: handler }).fetch)
    .mount("/nested", new Router().mount("/:lang", inner.fetch).mount("/", inner.fetch).fetch);
  await using server = await start(router);
  for (const path of ["/router", "/alone", "/direct", "/unmatched", "/nested", "/nested/en"]) {
    assert.equal((await call(router, `${path}/`)).status, 200, path);
    const response = await fetch(`${server.url}${path}?q=1`);
    assert.deepEqual([response.url, await response.text()], [`${server.url}${path}/?q=1`, "home"]);
  }
});
