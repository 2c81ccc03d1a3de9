import assert from "node:assert/strict";
import { once } from "node:events";
import * as fc from "fast-check";
import { copyRequest, forward, type ForwardOptions, readJson } from "../../http/mod.ts";
import { bodyLimit, timeout } from "../../middleware/mod.ts";
import { Router } from "../../router/mod.ts";
import { captureLogs } from "../support/logs.ts";
import { holdPort } from "../support/ports.ts";
import { clientFor, testBoth, tls, upload } from "../support/protocols.ts";
import { connectRaw, rawClient, rawRequest } from "../support/raw_client.ts";
import { isOn, onlyOn } from "../support/runtime.ts";
import { call, start } from "../support/server.ts";
import { until } from "../support/wait.ts";
import { test } from "../support/test.ts";

async function echo(request: Request) {
  const { method, url } = request;
  const headers = Object.fromEntries(request.headers);
  return Response.json({ method, url, headers, body: await request.text() });
}

/** An upstream that never answers, and tells how far its request has got. */
async function stalling() {
  const seen = { asked: false, cancelled: false };
  const server = await start(async (_request, { signal }) => {
    seen.asked = true;
    await once(signal, "abort");
    seen.cancelled = true;
    return new Response();
  });
  return Object.assign(server, { seen });
}

function quietRouter(options = {}) {
  const { logger, lines } = captureLogs();
  return Object.assign(new Router({ logger, ...options }), { lines });
}

/** The URL that `forward` would ask for. Nothing is sent. */
async function targetFor(path: string, url: string, options: ForwardOptions = {}) {
  const fetch = (target: string) => new Response(target);
  return await (await forward(new Request(`http://front.test${path}`), url, { ...options, fetch }))
    .text();
}

testBoth("forward() keeps a body's length, and adds no body where there is none", async (serve) => {
  await using upstream = await start(echo);
  const pass = (request: Request) => forward(request, `${upstream.url}/v1`);
  const router = quietRouter().all("/plain", pass).mount("/shop", pass);
  router.group("/limited", { limits: { body: 5 } }).mount("/", pass);
  await using front = await serve(router);
  for (
    const [path, arrives] of [["/plain?a", "/v1/plain?a"], ["/shop/a?b", "/v1/a?b"], [
      "/limited/a",
      "/v1/a",
    ]]
  ) {
    const posted = await (await front.fetch(path, { method: "POST", body: "hello" })).json();
    assert.deepEqual(
      [posted.url, posted.body, posted.headers["content-length"]],
      // Deno's `fetch` sends a length only for a stream that comes from `Deno.serve`.
      [upstream.url + arrives, "hello", isOn("deno") && isOn("node:http") ? undefined : "5"],
    );
    const deleted = await (await front.fetch(path, { method: "DELETE" })).json();
    assert.deepEqual([deleted.method, deleted.headers["transfer-encoding"]], ["DELETE", undefined]);
  }
});

testBoth("forward() gives a client a compressed page that it can decode", async (serve) => {
  const page = "page ".repeat(500);
  await using upstream = await start(() => {
    const body = new Blob([page]).stream().pipeThrough(new CompressionStream("gzip"));
    return new Response(body, { headers: { "content-encoding": "gzip" } });
  });
  for (const compression of [false, true]) {
    const router = quietRouter().get("/", (request, ctx) => {
      ctx.responseHeaders.set("x-front", "1");
      return forward(request, upstream.url);
    });
    await using front = await serve(router, { compression });
    assert.equal(await (await front.fetch("/")).text(), page);
  }
});

testBoth(
  "forward() cancels the upstream when the client leaves, and logs nothing",
  async (serve) => {
    for (const path of ["/", "/mounted/"]) {
      await using upstream = await stalling();
      const pass = (request: Request) => forward(request, upstream.url);
      const router = quietRouter().get("/", pass).mount("/mounted", pass);
      await using front = await serve(router);
      const leaving = new AbortController();
      const pending = front.fetch(path, { signal: leaving.signal }).catch(() => {});
      await until(() => upstream.seen.asked);
      leaving.abort();
      await pending;
      await until(() => upstream.seen.cancelled);
      assert.deepEqual(router.lines, []);
    }
  },
);

test("forward() does not blame the upstream for a client that leaves mid-upload", async () => {
  for (
    const framing of ["Content-Length: 99\r\n\r\nhalf", "Transfer-Encoding: chunked\r\n\r\n1\r\na"]
  ) {
    let [asked, status] = [false, 0];
    await using upstream = await start((request) => (asked = true, echo(request)));
    const router = quietRouter()
      .use(async (_request, _ctx, next) => {
        const response = await next();
        status = response.status;
        return response;
      })
      .post("/", (request) => forward(request, upstream.url));
    await using front = await start(router);
    {
      await using client = await connectRaw(front.port);
      await client.send(`POST / HTTP/1.1\r\nHost: a\r\n${framing}`);
      await until(() => asked);
    }
    await until(() => status !== 0);
    assert.ok(status === 400 || status === 499, `${status}`);
    assert.deepEqual(router.lines, []);
  }
});

test(
  "forward() streams a response to its end under a bare Deno.serve",
  onlyOn("deno", "only Deno has Deno.serve"),
  async () => {
    const source = upload("first ");
    await using upstream = await start(() => new Response(source.init.body));
    const options = { hostname: "127.0.0.1", port: 0, onListen() {} };
    await using front = Deno.serve(options, (request) => forward(request, upstream.url));
    const response = await fetch(`http://127.0.0.1:${front.addr.port}`);
    source.finish("last");
    assert.equal(await response.text(), "first last");
  },
);

test("forward() ends the upstream's request at each of the request's deadlines", async () => {
  for (const path of ["/server", "/middleware", "/route"]) {
    await using upstream = await stalling();
    let cancelled = false;
    const pass = (request: Request) =>
      forward(request, upstream.url, {
        fetch: (url, init) => fetch(url, init).finally(() => cancelled = true),
      });
    const router = quietRouter().get("/server", pass)
      .add({ method: "GET", pattern: "/middleware", handlers: [pass], middleware: [timeout(200)] })
      .add({ method: "GET", pattern: "/route", handlers: [pass], limits: { time: 200 } });
    await using front = await start(router, path === "/server" ? { writeTimeout: 200 } : {});
    assert.equal((await rawRequest(front.port, `GET ${path}`)).status, 504);
    await until(() => cancelled);
  }
});

test("forward() checks the upstream's certificate, and takes a fetch that trusts it", async () => {
  await using upstream = await start(echo, tls);
  const request = () => new Request("http://front.test/", { method: "POST", body: "hello" });
  await assert.rejects(forward(request(), upstream.url), { status: 502 });
  using client = clientFor(true);
  const response = await forward(request(), upstream.url, {
    fetch: client.fetch,
  });
  assert.equal((await response.json()).body, "hello");
});

test("forward() tells the upstream of the client only what the router trusts", async () => {
  await using upstream = await start(echo);
  const claims = [
    "Host: shop.test",
    "X-Forwarded-For: 192.0.2.66, 192.0.2.7",
    "X-Forwarded-Proto: https",
    "X-Forwarded-Host: other.test",
    "X_Forwarded_For: 192.0.2.66",
    "X-Real-IP: 192.0.2.66",
    "Forwarded: for=192.0.2.66",
    "Connection: x-forwarded-for",
  ];
  const told = (address: string, proto: string) => (
    { "x-forwarded-for": address, "x-forwarded-host": "shop.test", "x-forwarded-proto": proto }
  );
  for (
    const [trustedProxies, passesClient, expected] of [
      [1, false, {}],
      [0, true, told("127.0.0.1", "http")],
      [1, true, told("192.0.2.7", "https")],
    ] as const
  ) {
    let headers = {};
    const router = quietRouter({ trustedProxies }).get("/", async (request, ctx) => {
      const response = await forward(request, upstream.url, passesClient ? { client: ctx } : {});
      headers = (await response.json()).headers;
      return new Response("");
    });
    await using front = await start(router);
    await rawRequest(front.port, "GET /", claims);
    const found = Object.entries(headers).filter(([name]) => /forwarded|-ip$/.test(name));
    assert.deepEqual(Object.fromEntries(found), expected);
  }
});

test("forward() removes what any proxy says of a client, and names itself in Via", async () => {
  const claims = `Fly-Client-IP Forwarded-For X-Original-Forwarded-For X-Envoy-External-Address
    X-Envoy-Internal X-Envoy-Original-Path Fly-Forwarded-Proto X-Vercel-Forwarded-For X-Client-IP
    True-Client-IP CF-Connecting-IP CF-Connecting-IPv6 DO-Connecting-IP X-Azure-ClientIP Client-IP
    X-NF-Client-Connection-IP CloudFront-Viewer-Address X-AppEngine-User-IP WL-Proxy-Client-IP
    X-Original-Host X-Rewrite-URL X-Scheme Front-End-Https Fly_Client_IP`.split(/\s+/);
  const own = ["x-client-id", "x-client-zip", "x-original-filename", "x-request-id"];
  const sent = async (headers, options = {}) => {
    const fetch = (_url, init) => Response.json(Object.fromEntries(init.headers));
    const request = new Request("http://front.test/", { headers });
    return await (await forward(request, "http://upstream.test", { ...options, fetch })).json();
  };
  const got = await sent([...claims, ...own].map((name) => [name, "192.0.2.66"]));
  assert.deepEqual(Object.keys(got), ["accept-encoding", "via", ...own]);
  assert.equal(got.via, "1.1 sluice");
  assert.equal((await sent({ via: "2 cdn" })).via, "2 cdn, 1.1 sluice");
  assert.equal((await sent({ via: "2 cdn" }, { headers: { via: null } })).via, undefined);
  await assert.rejects(sent({}, { headers: () => ({ cookie: null }) }), /headers is of type func/);
});

test("forward() sets and removes the headers that it is given", async () => {
  await using upstream = await start(echo);
  const sent = { cookie: "a=1", "x-user": "root", x_user: "root", connection: "x-user" };
  const request = () => new Request("http://front.test/", { headers: sent });
  const pass = async (headers) =>
    (await (await forward(request(), upstream.url, { headers })).json()).headers;
  const got = await pass({ Cookie: null, "X-User": "7" });
  assert.deepEqual([got.cookie, got["x-user"], got.x_user], [undefined, "7", undefined]);
  assert.equal((await pass(new Headers({ "x-user": "8" })))["x-user"], "8");
});

test("forward() adds the path and the query to the upstream's own", async () => {
  for (
    const [path, url, options, expected] of [
      ["/a?b", "http://up.test", {}, "http://up.test/a?b"],
      ["/", "http://up.test/v1", {}, "http://up.test/v1/"],
      ["/a%2Fb#c", "http://up.test/v1/", {}, "http://up.test/v1/a%2Fb"],
      ["//other.test/a", "http://up.test", {}, "http://up.test//other.test/a"],
      ["/a?b", "http://up.test/v1", { path: "../c?d" }, "http://up.test/v1/c%3Fd?b"],
      ["/a?b", "http://up.test/status", { path: "" }, "http://up.test/status?b"],
      ["/?k%65y=2&b=%20", "http://up.test?key=1", {}, "http://up.test/?key=1&b=%20"],
    ] as const
  ) assert.equal(await targetFor(path, url, options), expected);
});

test("forward() behind mounts passes a path on as it was sent", async () => {
  const pass = (request) =>
    forward(request, "http://upstream.test/v1", { fetch: (url) => new Response(url) });
  const copying = (request, _ctx, next) => next(copyRequest(request, { headers: { a: "1" } }));
  const router = quietRouter()
    .mount("/shop", pass)
    .mount("/nested", quietRouter().mount("/shop", pass).fetch)
    .mount(
      "/routed",
      quietRouter().use(bodyLimit(9), copying).all("/:rest*", pass).all("/", pass).fetch,
    )
    .mount("/twice", quietRouter().mount("/", pass).fetch);
  await using front = await start(router);
  const unit = fc.constantFrom(
    ..."a + %2B %2b %7E %41 %2F %25 %20 %3B ; = @ %40 %C3%a9 /".split(" "),
  );
  const property = fc.asyncProperty(
    fc.string({ unit }).map((rest) => `/a${rest}`),
    async (rest) => {
      for (const prefix of ["/shop", "/sh%6Fp", "/nested/shop", "/twice"]) {
        assert.equal(
          await (await call(router, prefix + rest)).text(),
          `http://upstream.test/v1${rest}`,
        );
      }
    },
  );
  await fc.assert(property, { seed: 1, examples: [["/a%2Bb.txt"]] });
  for (const prefix of ["/shop", "/nested/shop", "/routed", "/twice"]) {
    for (const rest of ["", "/", "?a=1", "/?a=1", "/a%2Bb.txt"]) {
      for (
        const response of [
          await call(router, prefix + rest),
          await fetch(front.url + prefix + rest),
        ]
      ) {
        assert.equal(await response.text(), `http://upstream.test/v1${rest}`, prefix + rest);
      }
    }
  }
});

test("forward() lets no path change the host or leave the upstream's path", async () => {
  const pieces = "/ // \\ . .. %2e %2E%2e %2f %5C ; @ : ? # a other.test http: \t".split(" ");
  const paths = fc.array(fc.constantFrom(...pieces), { maxLength: 8 }).map((p) => p.join(""));
  const property = fc.asyncProperty(paths, fc.boolean(), async (path, asOption) => {
    const target = await targetFor(`/${path}`, "http://up.test/v1", asOption ? { path } : {})
      .catch((error) => assert.equal(error.status, 400));
    if (target === undefined) return;
    // As a server that decodes the path before it resolves it would see it.
    const { origin, pathname } = new URL(target);
    const decoded = decodeURIComponent(pathname).replace(/;[^/\\]*/g, "");
    assert.match(new URL(origin + decoded).href, /^http:\/\/up\.test\/v1(?:\/|$)/);
  });
  await fc.assert(property, { seed: 1, numRuns: 2000 });
});

test("forward() ignores the host in the request line and in Host", async () => {
  let strays = 0;
  await using other = await start(() => new Response(`${++strays}`));
  await using upstream = await start(() => new Response(null, { status: 204 }));
  await using front = await start((request) => forward(request, upstream.url));
  const host = `127.0.0.1:${other.port}`;
  for (const target of [`http://${host}/`, `//${host}/`, `/\\${host}/`, `/@${host}/`]) {
    assert.equal((await rawRequest(front.port, `GET ${target}`, [`Host: ${host}`])).status, 204);
  }
  assert.equal(strays, 0);
});

test("forward() passes on a body that readJson has read, and explains request.json()", async () => {
  await using upstream = await start(echo);
  const headers = { "content-type": "application/json" };
  const post = () => new Request("http://front.test/", { method: "POST", headers, body: "[ 1 ]" });
  const [kept, used] = [post(), post()];
  await readJson(kept);
  assert.equal((await (await forward(kept, upstream.url)).json()).body, "[ 1 ]");
  await used.json();
  await assert.rejects(forward(used, upstream.url), /has been read already/);
});

test("forward() holds an upload to bodyLimit and to limits.body", async () => {
  await using upstream = await start(echo);
  const handlers = [(request: Request) => forward(request, upstream.url)];
  const router = quietRouter()
    .add({ method: "POST", pattern: "/middleware", handlers, middleware: [bodyLimit(5)] })
    .add({ method: "POST", pattern: "/route", handlers, limits: { body: 5 } });
  await using front = await start(router);
  for (const path of ["/middleware", "/route"]) {
    for (const [text, status] of [["12345", 200], ["123456", 413]] as const) {
      for (const body of [text, new Blob([text]).stream().pipeThrough(new TransformStream())]) {
        const response = await fetch(front.url + path, { method: "POST", body, duplex: "half" });
        await response.body?.cancel();
        assert.equal(response.status, status, `${path} ${text} ${typeof body}`);
      }
    }
  }
  assert.deepEqual(router.lines, []);
});

test("forward() keeps the upstream's address from the client, and logs it", async () => {
  const upstream = await start(echo);
  await upstream.shutdown();
  const router = quietRouter().get("/", (request) => forward(request, upstream.url));
  const response = await router.fetch(new Request("http://front.test/"));
  assert.equal(response.status, 502);
  assert.doesNotMatch(await response.text(), /127\.0\.0\.1/);
  assert.match(JSON.stringify(router.lines), /"upstream":"http:\/\/127\.0\.0\.1:\d+"/);
});

test("forward() refuses what it cannot do, and says why", async () => {
  const url = "http://up.test";
  for (
    const [to, options, message] of [
      ["up.test:8080", {}, /forward url is "up.test:8080"; expected one that starts with http/],
      ["file:///etc", {}, /expected one that starts with http/],
      ["http://me:secret@up.test", {}, /^(?!.*secret).*a user name or a password/],
      [url, { timeOut: 1 }, /forward has no option "timeOut"/],
      [url, { timeout: 0 }, /forward timeout is 0/],
      [url, { client: "192.0.2.1" }, /forward client is of type string/],
      [url, { headers: { Host: "a" } }, /"Host", which forward sets itself/],
      [url, { headers: { "x-user": undefined } }, /x-user is undefined/],
    ] as const
  ) await assert.rejects(targetFor("/", to, options as never), message);
  const handshake = new Request("http://front.test/", { headers: { upgrade: "websocket" } });
  await assert.rejects(forward(handshake, url, { fetch: () => new Response() }), { status: 501 });
});

testBoth("forward() refuses to send a streamed body a second time", async (serve) => {
  await using upstream = await start(echo);
  await using front = await serve(async (request) => {
    await (await forward(request, upstream.url)).text();
    return await forward(request, upstream.url).catch((error) => new Response(error.message));
  });
  const response = await front.fetch("/", { method: "POST", body: "hello" });
  assert.match(await response.text(), /has been read already/);
});

test("forward() passes on an upload that the upstream refuses before its end", async () => {
  await using upstream = await start(() => new Response("too large", { status: 413 }));
  await using front = await start((request) => forward(request, upstream.url));
  await using client = await connectRaw(front.port);
  await client.send("POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 99\r\n\r\nhalf");
  await until(() => client.received.includes("\r\n"));
  assert.match(client.received, /^HTTP\/1.1 413/);
});

test("forward() lets go of an upstream that has answered before a chunked upload's end", async () => {
  for (const answer of ["413 No\r\ncontent-length: 2\r\n\r\nno", "204 Fine\r\n\r\n"]) {
    const accepted = Promise.withResolvers();
    await using upstream = await holdPort(0, accepted.resolve);
    await using front = await start((request) =>
      forward(request, `http://127.0.0.1:${upstream.port}`)
    );
    await using client = await connectRaw(front.port);
    await client.send("POST / HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n1\r\na\r\n");
    const connection = rawClient(await accepted.promise);
    // Node.js ends a chunk only when it begins the next.
    const endsInChunk = () => /\r\n1\r\na(\r\n)?$/.test(connection.received);
    await until(endsInChunk);
    await connection.send(`HTTP/1.1 ${answer}`);
    const { status, body } = await client.response();
    assert.deepEqual([status, body], [parseInt(answer), answer.split("\r\n\r\n")[1]]);
    await until(() => connection.ended);
    assert.ok(endsInChunk(), "half an upload must not look whole");
  }
});

testBoth(
  "forward() gives a HEAD its length, and fails a body that the upstream cuts",
  async (serve) => {
    let cut!: () => void;
    await using upstream = await start(({ method }) => {
      if (method === "HEAD") return new Response(null, { headers: { "content-length": "99" } });
      return new Response(
        new ReadableStream({
          start(controller) {
            controller.enqueue(new TextEncoder().encode("half"));
            cut = () => controller.error(new Error("cut on purpose"));
          },
        }),
      );
    });
    await using front = await serve(
      quietRouter().get("/", (request) => forward(request, upstream.url)),
    );
    const head = await front.fetch("/", { method: "HEAD" });
    assert.deepEqual([head.headers.get("content-length"), await head.text()], ["99", ""]);
    const response = await front.fetch("/");
    cut();
    await assert.rejects(response.text());
  },
);

testBoth("forward() stops the upstream's stream when the client stops reading", async (serve) => {
  let cancelled = false;
  await using upstream = await start(() =>
    new Response(
      new ReadableStream({
        start: (controller) => controller.enqueue(new TextEncoder().encode("data: 1\n\n")),
        cancel: () => void (cancelled = true),
      }),
    )
  );
  await using front = await serve(
    quietRouter().get("/", (request) => forward(request, upstream.url)),
  );
  const leaving = new AbortController();
  await (await front.fetch("/", { signal: leaving.signal })).body!.getReader().read();
  leaving.abort();
  await until(() => cancelled);
});

test("forward() has a timeout of its own only where the request has no deadline", async () => {
  const real = setTimeout;
  const delays: number[] = [];
  globalThis.setTimeout = (run, ms, ...rest) => (delays.push(ms), real(run, ms, ...rest));
  using _restore = { [Symbol.dispose]: () => void (globalThis.setTimeout = real) };
  const pass = (request: Request) =>
    forward(request, "http://up.test", { fetch: () => new Response(`${delays.includes(30_000)}`) });
  const router = quietRouter().get("/plain", pass).mount("/shop", pass);
  router.group("/slow", { limits: { time: 600_000 } }).get("/own", pass).mount("/shop", pass);
  await using server = await start(router);
  const served = (path: string) => fetch(server.url + path);
  const called = (path: string) => router.fetch(new Request(`http://front.test${path}`));
  const got = [];
  for (const send of [served, called]) {
    for (const path of ["/plain", "/slow/own", "/shop/a", "/slow/shop/a"]) {
      delays.length = 0;
      got.push(await (await send(path)).text());
    }
  }
  assert.deepEqual(got, ["false", "false", "false", "false", "true", "false", "true", "false"]);
});
