import assert from "node:assert/strict";
import { readJson, redirect } from "../../http/mod.ts";
import { Router } from "../../router/mod.ts";
import { call } from "../support/server.ts";
import { test } from "../support/test.ts";

async function locationOf(path: string, answer: (url: URL) => Response) {
  const handler = (request: Request) => answer(new URL(request.url));
  const router = new Router()
    .mount("/outer/:id", new Router().mount("/inner", handler).fetch)
    .mount("/m", (request) => Promise.resolve(handler(request)));
  return (await call(router, path)).headers.get("location");
}

test("a mounted handler's redirect that only changes slashes stays in the mount", async () => {
  const add = (url: URL) => Response.redirect(`${url.origin}${url.pathname}/${url.search}`, 301);
  assert.equal(await locationOf("/m/a%20b?q=1", add), "/m/a%20b/?q=1");
  assert.equal(await locationOf("/m/m", add), "/m/m/");
  assert.equal(await locationOf("/outer/7/inner/a", add), "/outer/7/inner/a/");
  const shared = redirect("/a/b", 308);
  for (const path of ["/m/a/b/", "/m//a//b"]) {
    assert.equal(await locationOf(path, () => shared), "/m/a/b");
  }
});

test("a mounted handler's other redirects go out as they are", async () => {
  for (
    const [location, status] of [
      ["/login", 301],
      ["/m/a/", 301],
      ["http://localhost/m/a/", 308],
      ["./a/", 301],
      ["/a", 301],
      ["/a/", 302],
      ["https://localhost/a/", 301],
      ["//other.example/a/", 301],
      ["http://[", 301],
    ] as const
  ) {
    assert.equal(await locationOf("/m/a", () => redirect(location, status)), location);
  }
});

test("a mounted handler's readers follow the route's body limit", async () => {
  const router = new Router();
  router.group("/small", { limits: { body: 10 } })
    .mount("/m", async (request) => Response.json(await readJson(request)));
  const post = async (body: string) => {
    const headers = { "content-type": "application/json" };
    return (await call(router, "/small/m/a", { method: "POST", headers, body })).status;
  };
  assert.deepEqual([await post("[1]"), await post("[1,2,3,4,5,6,7]")], [200, 413]);
});
