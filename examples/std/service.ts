// Sluice with Deno's standard library: its parsers read the config, and its handlers are mounted.
import {
  type ConfigOf,
  field,
  json,
  loadConfig,
  redirect,
  Router,
  serverConfig,
} from "@sluice/http";
import { parse as parseDotenv } from "@std/dotenv";
import { getCookies, setCookie } from "@std/http/cookie";
import { serveDir } from "@std/http/file-server";
import { route } from "@std/http/unstable-route";
import { parse as parseYaml } from "@std/yaml";

const schema = {
  server: serverConfig,
  greeting: field.string(),
  name: field.string(),
};

type Settings = ConfigOf<typeof schema>;

export function loadSettings(env?: Record<string, string>): Promise<Settings> {
  return loadConfig(schema, {
    prefix: "SHOP",
    env,
    cwd: import.meta.dirname,
    envFile: "shop.env",
    // Beware: `@std/dotenv` turns `A=${NOT_SET}` into the text "undefined",
    // with no error. Leave ".env" out here to use Sluice's own parser.
    parsers: { ".yaml": parseYaml, ".env": parseDotenv },
  });
}

export function createService({ greeting, name }: Settings): Router {
  const legacy = route([{
    pattern: new URLPattern({ pathname: "/items/:id" }),
    handler: (_request, params) => new Response(`item ${params.pathname.groups.id}`),
  }], () => new Response("no such page", { status: 404 }));

  const fsRoot = `${import.meta.dirname}/public`;
  return new Router()
    .get("/", (request, ctx) => {
      const visits = (Number(getCookies(request.headers).visits) || 0) + 1;
      setCookie(ctx.responseHeaders, {
        name: "visits",
        value: String(visits),
        httpOnly: true,
      });
      return json({ greeting, name, visits });
    })
    // `serveDir` sees "/" for both /files and /files/, so it cannot add this slash.
    .get("/files", () => redirect("/files/", 301))
    .mount("/files", (request) => serveDir(request, { fsRoot, quiet: true }))
    .mount("/legacy", (request) => legacy(request));
}
