import assert from "node:assert/strict";
import { ConfigError, json, Router, text } from "../../mod.ts";
import { denoBefore } from "../support/deno_version.ts";
import { readText } from "../support/files.ts";
import { assertPortFree, freePort, holdPort } from "../support/ports.ts";
import { spawnProgram } from "../support/process.ts";
import { clientFor, fixture, testBoth, tls } from "../support/protocols.ts";
import { rawRequest } from "../support/raw_client.ts";
import { isOn, onlyOn } from "../support/runtime.ts";
import { SERVE } from "../support/serve.ts";
import { start } from "../support/server.ts";
import { withoutFieldsWarning } from "./fields_warning.ts";
import { test } from "../support/test.ts";

const ok = () => text("ok");

const isRefusal = (reason: RegExp) => (error) => {
  assert.match(error.message, reason);
  return error instanceof ConfigError;
};

function refuses(options, reason: RegExp) {
  assert.throws(() => start(ok, options), isRefusal(reason));
}

/** Where a port cannot be bound at once, `ready` brings the error. */
async function cannotBind(options, reason: RegExp) {
  if (isOn("node:http")) {
    await assert.rejects(async () => await start(ok, options), isRefusal(reason));
  } else refuses(options, reason);
}

test("HTTP and HTTPS run side by side, and HTTPS offers both protocols", async () => {
  const heard = [];
  const [cert, key] = [tls.certFile, tls.keyFile].map((path) => readText(path));
  await using server = await start(ok, {
    cert,
    key,
    httpsPort: 0,
    onListen: ({ url }) => heard.push(url),
  });
  assert.match(server.urls.join(" "), /^http:\/\/127\.0\.0\.1:\d+ https:\/\/127\.0\.0\.1:\d+$/);
  assert.deepEqual([server.url, heard], [server.urls[0], server.urls]);
  assert.equal(await (await fetch(server.url)).text(), "ok");
  for (const http2 of [false, true]) {
    using client = clientFor(http2);
    assert.equal(await (await client.fetch(server.urls[1])).text(), "ok");
  }
});

test("a setting that cannot work is named", () => {
  refuses({ port: 65536 }, /port 65536 .* 0-65535/);
  refuses({ port: -1 }, /port -1/);
  refuses({ port: "80" }, /port "80"/);
  refuses({ ...tls, httpsPort: 1.5 }, /httpsPort 1.5/);
  assert.throws(() => start(ok, { readTimeout: NaN }), /^RangeError: readTimeout is NaN/);
  refuses({ httpsPort: 0 }, /httpsPort needs a certificate/);
  refuses({ certFile: tls.certFile }, /has no key/);
  refuses({ cert: "", key: "" }, /cert is empty/);
  refuses({ ...tls, cert: "x" }, /both cert and certFile/);
  refuses({ ...tls, certFile: "missing.crt" }, /cannot read certFile missing\.crt/);
  refuses({ ...tls, certFile: tls.keyFile }, /No certificates found.*loopback\.key/);
  refuses(
    { ...tls, keyFile: fixture("unrelated.key") },
    /loopback\.crt .*unrelated\.key do not match/,
  );
  assert.throws(() => start({ port: 0 }), /a router or a fetch handler/);
});

test("a busy port or a bad certificate leaves no listener open", async () => {
  await using busy = await holdPort();
  await cannotBind({ port: busy.port }, new RegExp(`port ${busy.port} is already in use`));

  const port = await freePort();
  await cannotBind({ ...tls, port, httpsPort: busy.port }, /already in use/);
  refuses({ ...tls, port, httpsPort: 0, keyFile: fixture("unrelated.key") }, /do not match/);
  refuses({ ...tls, port, httpsPort: port }, /are both/);
  await assertPortFree(port);
});

test("a Host that is no valid authority gets 400", async () => {
  await using server = await start(new Router().get("/p", ok).get("/admin", () => text("admin")));
  const status = async (host: string, target = "/p") =>
    (await rawRequest(server.port, `GET ${target}`, [`Host: ${host}`])).status;
  for (const host of ["a/admin?", "a/admin#", "a b", "a:99999", "u@a", "[::1", "a\\b", ""]) {
    assert.equal(await status("a"), 200);
    assert.equal(await status(host), 400, host);
  }
  // Bun and an older Deno put the missing slash in, so that the path is "/".
  assert.equal(
    await status("a", "http://b?/admin"),
    isOn("bun") || denoBefore("2.8.3") ? 404 : 400,
  );
  for (const host of ["a.example:80", "[::1]:8080", "my_service", "127.0.0.1"]) {
    assert.equal(await status(host), 200, host);
  }
});

testBoth("a plain fetch handler gets its arguments, JSON errors and HEAD", async (startWith) => {
  await using server = await startWith((...[request, info]) => {
    if (request.url.endsWith("/throw")) throw "secret";
    if (request.url.endsWith("/reject")) return Promise.reject(null);
    if (request.url.endsWith("/nothing")) return undefined;
    if (request.url.endsWith("/unsendable")) return Response.error();
    return json(request.url.endsWith("/bigint") ? 1n : info.remoteAddr.hostname);
  });
  for (const path of ["/throw", "/reject", "/nothing", "/unsendable", "/bigint"]) {
    const response = await server.fetch(path);
    assert.equal(await response.text(), '{"errors":"Internal server error","status":500}');
    assert.equal(server.lines.at(-1).errorId, response.headers.get("x-error-id"));
  }
  assert.equal(await (await server.fetch("/", { method: "HEAD" })).text(), "");
  assert.equal((await (await server.fetch("/")).json()).data, "127.0.0.1");
});

test("compression is off unless asked for, and then both variants carry Vary", async () => {
  const long = () => text("a".repeat(1000));
  const gzip = ["Host: a", "Accept-Encoding: gzip"];
  await using plain = await start(long);
  const unasked = (await rawRequest(plain.port, "GET /", gzip)).head;
  // An older Deno cannot be told not to compress.
  if (!denoBefore("2.9.0")) assert.doesNotMatch(unasked, /gzip|vary/i);
  await using server = await start(long, { compression: true });
  const { head } = await rawRequest(server.port, "GET /", gzip);
  assert.match(head, /content-encoding: gzip/i);
  assert.equal(head.match(/accept-encoding/gi).length, 1);
  assert.match((await rawRequest(server.port, "GET /")).head, /vary: accept-encoding/i);
});

test("normal requests print no runtime warning, and other warnings still print", async () => {
  await using program = spawnProgram(`
    import { Router, text } from "@sluice/http";
    import { serve } from "${SERVE}";
    const inner = new Router().post("/", async (request) => text(await request.text()));
    const router = new Router().mount("/inner", inner.fetch).post("/", (_request, ctx) => {
      console.warn("mine", ctx.signal.aborted);
      return text("");
    });
    const send = async (url) => (await fetch(url, { method: "POST", body: "x" })).text();
    if ("Deno" in globalThis) {
      await using bare = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, router.fetch);
      for (const path of ["/", "/inner"]) await send("http://127.0.0.1:" + bare.addr.port + path);
    }
    await using server = serve(router, { port: 0 });
    await server.ready;
    for (const path of ["/", "/inner", "/"]) await send(server.url + path);
  `);
  assert.ok((await program.exited).success, program.output.stderr);
  assert.equal(
    withoutFieldsWarning(program.output.stderr),
    "mine false\n".repeat(isOn("deno") ? 3 : 2),
  );
});

const denoOnly = onlyOn("deno", "the warning is about Deno's version");

test("on a Deno older than the oldest supported, serve warns once", denoOnly, async () => {
  for (const [deno, warnings] of [["2.4.9", 1], ["2.5.0", 0]]) {
    await using program = spawnProgram(`
      Object.defineProperty(Deno, "version", { value: { ...Deno.version, deno: "${deno}" } });
      const { serve } = await import("@sluice/http");
      for (let i = 0; i < 2; i++) await serve(() => new Response(), { port: 0 }).shutdown();
    `);
    assert.ok((await program.exited).success, program.output.stderr);
    assert.equal(program.output.stderr.split(`Deno ${deno} is older than`).length - 1, warnings);
  }
});
