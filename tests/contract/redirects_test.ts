import assert from "node:assert/strict";
import { z } from "zod";
import { createClient } from "../../client/mod.ts";
import { endpoint } from "../../contract/mod.ts";
import { Router } from "../../router/mod.ts";
import { start } from "../support/server.ts";
import { test } from "../support/test.ts";
import { thrownBy } from "./support.ts";

const query = z.object({ status: z.int(), to: z.string() });
const response = z.any();
const contract = {
  get: endpoint("GET /go", { query, headers: z.object({}).loose(), response }),
  post: endpoint("POST /go", { query, body: z.string(), response }),
  put: endpoint("PUT /go", { query, body: z.string(), response }),
  tell: endpoint("POST /go", { query }),
  upload: endpoint("POST /go", { query, body: Request, response }),
  download: endpoint("GET /go", { query, response: Response }),
  loop: endpoint("GET /loop"),
  echo: endpoint("GET /echo/it", { response }),
};

/** `/go` redirects as its query says, and sets a cookie. `/echo/…` tells what it got. */
function site(cookie = "id=1") {
  const reached = [];
  async function answer(request) {
    const { pathname, searchParams } = new URL(request.url);
    const seen = { method: request.method, path: pathname, body: await request.text() };
    reached.push(`${seen.method} ${pathname}`);
    if (pathname.startsWith("/echo")) {
      return Response.json({ data: { ...seen, headers: Object.fromEntries(request.headers) } });
    }
    const headers = { location: searchParams.get("to") ?? "/loop", "set-cookie": cookie };
    return new Response(null, { status: Number(searchParams.get("status") ?? 302), headers });
  }
  const router = new Router();
  for (const method of ["GET", "POST", "PUT"]) {
    router.add({ method, pattern: "/:path*", handlers: [answer] });
  }
  return { router, reached };
}

function serveSite(cookie?: string) {
  const { router, reached } = site(cookie);
  return Object.assign(start(router), { reached });
}

const go = (status: number, to = "/echo", body?) => ({ query: { status, to }, body });

test("a POST that meets a 301 fails, and every other redirect is followed as fetch does", async () => {
  await using server = await serveSite();
  const ways = [{}, { fetch: (request) => fetch(request) }, { fetch: site().router.fetch }];
  for (const way of ways) {
    const client = createClient(contract, { baseUrl: server.url, ...way });
    server.reached.length = 0;
    for (const call of [client.post, client.tell]) {
      const error = await thrownBy(call(go(301, "/echo?key=secret", "a")));
      assert.deepEqual([error.code, error.retryable], ["DEPENDENCY", false]);
      assert.match(error.message, /got a 301 to \/echo, but a POST would become a GET/);
    }
    assert.ok(server.reached.every((line) => line === "POST /go"));

    const arrivals = { post: {}, put: {} };
    for (const name of ["post", "put"]) {
      for (const status of name === "post" ? [302, 303, 307, 308] : [301, 302, 303, 307]) {
        const { method, body, headers } = await client[name](go(status, "/echo", "a"));
        arrivals[name][status] = [method, body, headers["content-type"]];
      }
    }
    const [get, sent] = [["GET", "", undefined], ['"a"', "application/json"]];
    assert.deepEqual(arrivals, {
      post: { 302: get, 303: get, 307: ["POST", ...sent], 308: ["POST", ...sent] },
      put: { 301: ["PUT", ...sent], 302: ["PUT", ...sent], 303: get, 307: ["PUT", ...sent] },
    });
  }
});

test("the client's headers and cookies stay with their origin", async () => {
  await using server = await serveSite();
  await using other = await serveSite("theirs=1");
  const client = createClient(contract, {
    baseUrl: server.url,
    headers: { "x-api-key": "k", authorization: "Bearer t", range: "bytes=0-" },
    keepCookies: true,
  });
  async function arriving(to: string) {
    const input = { ...go(302, to), headers: { "x-input": "i" } };
    const { headers } = await client.get(input, { headers: { "x-call": "c" } });
    return ["x-api-key", "authorization", "x-input", "x-call", "cookie", "range"]
      .flatMap((name) => headers[name] ?? []);
  }
  assert.deepEqual(await arriving("/echo"), ["k", "Bearer t", "i", "c", "id=1", "bytes=0-"]);
  assert.deepEqual(await arriving(new URL("/echo", other.url).href), ["bytes=0-"]);
  // Another origin must not choose where the key is used, nor fill the jar.
  const back = new URL(`/go?status=302&to=${new URL("/echo", server.url)}`, other.url);
  assert.deepEqual(await arriving(back.href), ["id=1", "bytes=0-"]);
});

test("keepCookies keeps the cookie of a 303, and onResponse sees the last response", async () => {
  await using server = await serveSite();
  const statuses = [];
  const onResponse = ({ status }) => statuses.push(status);
  const client = createClient(contract, { baseUrl: server.url, keepCookies: true, onResponse });
  assert.equal((await client.post(go(303, "/echo", "a"))).headers.cookie, "id=1");
  assert.equal((await client.echo()).headers.cookie, "id=1");
  assert.deepEqual(statuses, [200, 200]);
});

test("a redirect that cannot be followed is a permanent error that says why", async () => {
  await using server = await serveSite();
  const client = createClient(contract, { baseUrl: server.url });
  const stream = () => new Blob(["a"]).stream();
  const cases = [
    [() => client.loop(), /only 20 redirects/],
    [() => client.get(go(302, "data:application/json,{}")), /no http URL/],
    [() => client.get(go(302, "http://[")), /no http URL/],
    [() => client.upload(go(307, "/echo", stream())), /a stream cannot be sent again/],
  ];
  for (const [call, reason] of cases) {
    const error = await thrownBy(call());
    assert.match(error.message, reason);
    assert.deepEqual([error.code, error.retryable], ["DEPENDENCY", false]);
  }
  assert.equal(server.reached.filter((line) => line === "GET /loop").length, 21);
  assert.equal((await client.upload(go(303, "/echo", stream()))).method, "GET");
});

test("a Response is the last one over a socket, and the redirect itself from router.fetch", async () => {
  await using server = await serveSite();
  const last = await createClient(contract, { baseUrl: server.url }).download(go(302));
  assert.deepEqual([last.redirected, (await last.json()).data.path], [true, "/echo"]);

  const { router, reached } = site();
  const client = createClient(contract, { fetch: router.fetch });
  assert.equal((await client.download(go(302))).headers.get("location"), "/echo");
  await client.tell(go(303));
  assert.deepEqual(reached, ["GET /go", "POST /go"]);
  // The bytes of "é", as a header holds them.
  assert.equal((await client.get(go(302, "/echo/\xc3\xa9"))).path, "/echo/%C3%A9");
});
