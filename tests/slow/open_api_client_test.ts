// A client that other tools generate from the document compiles, and calls the running service.
import assert from "node:assert/strict";
import { join } from "node:path";
import openApiTypes, { astToString } from "openapi-typescript";
import { openApi } from "../../api/open_api.ts";
import { INFO, libraryService } from "../api/open_api_support.ts";
import { spawnDeno } from "../support/process.ts";
import { onlyOn } from "../support/runtime.ts";
import { start } from "../support/server.ts";
import { test } from "../support/test.ts";

const PROGRAM = `
  import createClient from "openapi-fetch";
  import type { components, paths } from "./library.ts";

  const client = createClient<paths>({ baseUrl: Deno.args[0], headers: { authorization: "Bearer secret" } });
  const path = { id: 1 };

  const list = await client.GET("/api/books", { params: { query: { page: 2, genre: ["poem", "novel"] } } });
  const books: components["schemas"]["Book"][] = list.data!.data;
  const added: string = books[0].added;
  const created = await client.POST("/api/books", { params: { header: { "x-copies": 2 } }, body: { title: "Emma", genre: "novel" } });
  const status: 201 = created.data!.status;
  const bare = await client.GET("/api/books/{id}.json", { params: { path } });
  const missing = await client.GET("/api/books/{id}", { params: { path: { id: 9 } } });
  const shelves = await client.PUT("/api/shelves", { body: { name: "a", shelves: [{ name: "b", shelves: [] }] } });
  const cover = await client.PUT("/api/books/{id}/cover", {
    params: { path },
    body: { image: "four", width: 80 },
    bodySerializer({ image, width }) {
      const form = new FormData();
      form.set("image", new File([image], "cover.png"));
      form.set("width", String(width));
      return form;
    },
  });
  const removed = await client.DELETE("/api/books/{id}", {
    params: { path },
    headers: { authorization: "Basic " + btoa("ada:lovelace") },
  });
  // @ts-expect-error: no such genre
  const invalid = await client.POST("/api/books", { body: { title: "Emma", genre: "play" } });
  const issues = invalid.error!.errors;

  type Event = paths["/api/books/events"]["get"]["responses"][200]["content"]["text/event-stream"];
  export const titleIn = (event: Event): string => event.event === "added" ? event.data.title : "";
  // @ts-expect-error: an id is a number
  export const wrong = () => client.GET("/api/books/{id}", { params: { path: { id: "1" } } });

  console.log(JSON.stringify([
    books.map((book) => book.id + book.genre),
    added,
    status,
    bare.data?.title,
    missing.error?.errors,
    shelves.data?.data.shelves[0].name,
    cover.data?.data,
    removed.response.status,
    typeof issues === "string" ? issues : issues[0].field,
  ]));
`;

test(
  "a client from openapi-typescript and openapi-fetch calls the service",
  onlyOn("deno", "Deno checks the types"),
  async () => {
    const router = libraryService();
    router.get("/openapi.json", () => Response.json(openApi(router, INFO)));
    await using server = await start(router);
    const folder = Deno.makeTempDirSync();
    try {
      const document = await (await fetch(new URL("/openapi.json", server.url))).json();
      Deno.writeTextFileSync(join(folder, "library.ts"), astToString(await openApiTypes(document)));
      const main = join(folder, "main.ts");
      Deno.writeTextFileSync(main, PROGRAM);
      const flags = ["--config", "tests/deno.json", "--check", "--allow-net=127.0.0.1", "--quiet"];
      await using run = spawnDeno(["run", ...flags, main, server.url]);
      assert.ok((await run.exited).success, run.output.stderr);
      assert.deepEqual(JSON.parse(run.output.stdout), [
        ["2poem", "2novel"],
        "1970-01-01T00:00:00.000Z",
        201,
        "Odes",
        "no such book",
        "b",
        { size: 4, width: 80 },
        204,
        "genre",
      ]);
    } finally {
      Deno.removeSync(folder, { recursive: true });
    }
  },
);
