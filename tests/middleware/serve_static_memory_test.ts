// A file is kept in memory once it has been still for a while, so all cases share one wait.
import assert from "node:assert/strict";
import { renameSync, rmSync, statSync, symlinkSync, utimesSync } from "node:fs";
import { join, relative } from "node:path";
import process from "node:process";
import { serveStatic } from "../../middleware/mod.ts";
import { Router } from "../../router/mod.ts";
import { testBoth } from "../support/protocols.ts";
import { call } from "../support/server.ts";
import { BIG, settle, site } from "./serve_static_support.ts";
import { test } from "../support/test.ts";

type Files = ReturnType<typeof site>;

const at = (files: Files, name: string) => join(files.folder, name);
function relink(files: Files, name: string, target: string) {
  rmSync(at(files, name), { recursive: true });
  symlinkSync(target, at(files, name));
}

/** Asks until the answer comes without a promise, which only a file in memory gives. */
async function warm(router: Router, path: string, headers = {}) {
  for (let i = 0; i < 5; i++) {
    const answer = router.fetch(new Request(`http://localhost${path}`, { headers }));
    await (await answer).bytes();
    if (i >= 2 && answer instanceof Response) return;
  }
  assert.fail(`${path} is not answered from memory`);
}

const CHANGES: Record<string, [path: string, change: (files: Files) => void, then: string | 404]> =
  {
    "is rewritten with its size and time": ["/digits.txt", (files) => {
      const { mtime } = statSync(at(files, "public/digits.txt"));
      files.write("public/digits.txt", "9876543210");
      utimesSync(at(files, "public/digits.txt"), mtime!, mtime!);
    }, "9876543210"],
    "is large and rewritten": ["/big.bin", (files) => files.write("public/big.bin", "new"), "new"],
    "is an index and rewritten": ["/", (files) => files.write("public/index.html", "HOME"), "HOME"],
    "is removed": ["/digits.txt", (files) => rmSync(at(files, "public/digits.txt")), 404],
    "becomes a link out": [
      "/digits.txt",
      (files) => relink(files, "public/digits.txt", "../secret.txt"),
      404,
    ],
    "is a link that moves": [
      "/alias.css",
      (files) => relink(files, "public/alias.css", "bare/a.txt"),
      "a",
    ],
    "is a link that moves to a dotfile": [
      "/alias.css",
      (files) => relink(files, "public/alias.css", ".env"),
      404,
    ],
    "is in a folder that moves out and is linked back": ["/bare/a.txt", (files) => {
      renameSync(at(files, "public/bare"), at(files, "moved"));
      symlinkSync("../moved", at(files, "public/bare"));
    }, 404],
  };

test("serveStatic() keeps files in memory", async (t) => {
  const sites: Files[] = [];
  using _all = { [Symbol.dispose]: () => sites.forEach((files) => files[Symbol.dispose]()) };
  const add = (options = {}) => sites[sites.push(site(options)) - 1];
  const cases = Object.entries(CHANGES).map(([name, rest]) => [name, add(), ...rest] as const);
  const [plain, swapped, compressed, full] = [add(), add(), add({ precompressed: true }), add()];
  const replaced = add();
  for (let i = 0; i < 17; i++) full.write(`public/${i}.bin`, "x".repeat(2 * 1024 * 1024));
  await settle();

  for (const [name, files, path, change, then] of cases) {
    await t.step(`and sees at once a file that ${name}`, async () => {
      await warm(files.router, `/s${path}`);
      change(files);
      const response = await files.get(path);
      assert.equal(response.ok ? await response.text() : response.status, then);
    });
  }

  await t.step("and sees a root that moves, even if it links back to the file", async () => {
    const router = new Router().get("/:path*", serveStatic({ root: at(swapped, "current") }));
    await warm(router, "/digits.txt");
    symlinkSync("../public/digits.txt", at(swapped, "public-old/digits.txt"));
    relink(swapped, "current", "public-old");
    assert.equal((await call(router, "/digits.txt")).status, 404);
  });

  await t.step("and sees a root that becomes a link", async () => {
    const root = relative(process.cwd(), replaced.root);
    const router = new Router().get("/:path*", serveStatic({ root }));
    await warm(router, "/index.html");
    renameSync(replaced.root, at(replaced, "before"));
    symlinkSync("before/docs", replaced.root);
    assert.equal(await (await call(router, "/index.html")).text(), "docs");
  });

  await t.step("and sees a compressed copy come and go", async () => {
    const br = { "accept-encoding": "br" };
    await warm(compressed.router, "/s/digits.txt", br);
    compressed.write("public/digits.txt.br", "br");
    assert.equal(await compressed.text("/digits.txt", br), "br");
    rmSync(at(compressed, "public/digits.txt.br"));
    assert.equal(await compressed.text("/digits.txt", br), "0123456789");
  });

  await t.step("with the same headers, conditions, ranges and redirects", async () => {
    const first = await plain.get("/big.bin");
    await warm(plain.router, "/s/big.bin");
    assert.deepEqual([...(await plain.get("/big.bin")).headers], [...first.headers]);
    const known = { "if-none-match": first.headers.get("etag")! };
    assert.equal((await plain.get("/big.bin", known)).status, 304);
    assert.equal((await plain.get("/big.bin", { "if-match": '"x"' })).status, 412);
    for (const last of [20, 200_000]) {
      const part = await plain.get("/big.bin", { range: `bytes=7-${last}` });
      assert.deepEqual(await part.bytes(), BIG.slice(7, last + 1));
    }
    assert.equal((await plain.get("/big.bin/")).status, 404);
    const inner = new Router().get("/:path*", serveStatic({ root: plain.root }));
    const router = new Router().mount("/m", inner.fetch);
    await warm(router, "/m/");
    assert.equal((await call(router, "/m")).status, 301);
  });

  await t.step("where no reader can change them", async () => {
    for (const path of ["/digits.txt", "/big.bin"]) {
      const before = await (await plain.get(path)).bytes();
      await warm(plain.router, `/s${path}`);
      for await (const chunk of (await plain.get(path)).body!) chunk.fill(0);
      for await (const chunk of (await plain.get(path)).clone().body!) chunk.fill(0);
      (await (await plain.get(path)).bytes()).fill(0);
      new Uint8Array(await (await plain.get(path)).arrayBuffer()).fill(0);
      assert.deepEqual(await (await plain.get(path)).bytes(), before);
    }
  });

  await t.step("up to 32 MiB", async () => {
    for (let i = 0; i < 17; i++) await warm(full.router, `/s/${i}.bin`);
    const [newest, oldest] = [16, 0].map((i) =>
      full.router.fetch(new Request(`http://localhost/s/${i}.bin`))
    );
    assert.deepEqual([newest instanceof Response, oldest instanceof Response], [true, false]);
    await oldest;
  });
});

testBoth("serveStatic() sends a file from memory to many clients at once", async (start) => {
  using files = site();
  await using server = await start(files.router);
  await settle();
  await warm(files.router, "/s/big.bin");
  await (await server.fetch("/s/big.bin")).body!.cancel();
  const download = async () => await (await server.fetch("/s/big.bin")).bytes();
  for (const bytes of await Promise.all(Array.from({ length: 8 }, download))) {
    assert.deepEqual(bytes, BIG);
  }
  assert.deepEqual(await download(), BIG);
});

test("serveStatic() sees each of several changes within one second", async () => {
  using files = site();
  for (let i = 0; i < 10; i++) {
    files.write("public/n.txt", `${i}`);
    utimesSync(at(files, "public/n.txt"), 1, 1);
    assert.deepEqual([await files.text("/n.txt"), await files.text("/n.txt")], [`${i}`, `${i}`]);
  }
});
