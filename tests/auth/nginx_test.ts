import assert from "node:assert/strict";
import { json, Router } from "@sluice/http";
import { session } from "@sluice/http/auth";
import { emptyFolder } from "../distribution/support.ts";
import { freePort } from "../support/ports.ts";
import { spawn } from "../support/process.ts";
import { testWithProgram } from "../support/programs.ts";
import { clientFor, tls } from "../support/protocols.ts";
import { start } from "../support/server.ts";
import { until } from "../support/wait.ts";
import { SECRET } from "./support.ts";

testWithProgram("an nginx that ends TLS and caches shares no session", ["nginx"], async (nginx) => {
  let runs = 0;
  const shareable = (data) =>
    Response.json(data, { headers: { "cache-control": "public, max-age=600" } });
  await using server = await start(
    new Router().use(session({ secrets: SECRET }))
      .post("/in/:user", (_request, ctx) => json(ctx.state.session.start(ctx.params)))
      .get("/me", (_request, ctx) => shareable(ctx.state.session.data?.user ?? "guest"))
      .get("/public", () => shareable(++runs)),
  );

  using folder = emptyFolder();
  const port = await freePort();
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) =>
    `${name}_temp_path ${name};`
  );
  // It passes on no Host, so each request seems to be for 127.0.0.1. It ignores Vary, as many CDNs do.
  folder.write(
    "nginx.conf",
    `daemon off; master_process off; pid nginx.pid; events {}
    http {
      access_log off; ${temporary.join(" ")}
      proxy_cache_path cache keys_zone=pages:1m;
      server {
        listen 127.0.0.1:${port} ssl;
        ssl_certificate "${tls.certFile}"; ssl_certificate_key "${tls.keyFile}";
        location / {
          proxy_pass ${server.url}; proxy_cache pages; proxy_ignore_headers Vary;
          proxy_buffer_size 8k;
        }
      }
    }`,
  );
  await using proxy = spawn([nginx, "-p", folder.path, "-c", "nginx.conf", "-e", "stderr"]);
  using client = clientFor(false);
  const origin = `https://127.0.0.1:${port}`;
  const read = async (path, cookie = "") =>
    (await client.fetch(origin + path, { headers: { cookie } })).json();
  await until(() => read("/public").catch(() => false)).catch(() =>
    assert.fail(proxy.output.stderr)
  );

  assert.equal(await read("/me"), "guest");
  // The second name fills the cookie, which needs the larger buffer.
  for (const user of ["ada", "g".repeat(2850)]) {
    const response = await client.fetch(`${origin}/in/${user}`, {
      method: "POST",
      headers: { origin },
    });
    await response.text();
    assert.match(response.headers.get("set-cookie"), /; Secure;/);
    const [cookie] = response.headers.get("set-cookie").split(";");
    assert.deepEqual([await read("/me", cookie), await read("/public", cookie)], [user, 1]);
  }
  assert.equal(await read("/me"), "guest");
});
