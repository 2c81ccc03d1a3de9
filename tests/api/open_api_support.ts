import assert from "node:assert/strict";
import { Validator } from "@seriousme/openapi-schema-validator";
import { Ajv2020 } from "ajv/dist/2020.js";
import addFormats from "ajv-formats";
import { z } from "zod";
import { implement } from "../../api/implement.ts";
import { openApi } from "../../api/open_api.ts";
import { endpoint } from "../../contract/mod.ts";
import {
  basicAuth,
  bearerAuth,
  DuplicateError,
  ForbiddenError,
  NotFoundError,
  provide,
  rateLimit,
  Router,
} from "../../mod.ts";
import { captureLogs } from "../support/logs.ts";

export const INFO = { title: "Library", version: "1.0.0" };

/** The document of a router, once a validator has accepted it and Ajv has compiled its schemas. */
export async function validDocument(router, options = {}) {
  const document = openApi(router, { ...INFO, ...options });
  const validator = new Validator();
  assert.deepEqual(await validator.validate(structuredClone(document)), { valid: true });
  assert.equal(validator.version, "3.1");

  // The validator does not look inside schemas. Ajv refuses unknown keywords and broken references.
  const compile = compilerFor(document);
  const places = { paths: document.paths, components: document.components.schemas };
  JSON.stringify(places, (key, value) => {
    if (key !== "schema" && key !== "components") return value;
    for (const schema of key === "schema" ? [value] : Object.values(value)) compile(schema);
  });
  return document;
}

/** Makes validators for the schemas of a document. */
export function compilerFor(document) {
  const ajv = addFormats(new Ajv2020({ allErrors: true, allowUnionTypes: true }));
  const rebased = (value) =>
    JSON.parse(JSON.stringify(value).replaceAll("#/components/schemas/", "urn:sluice:api#/$defs/"));
  ajv.addSchema({ $id: "urn:sluice:api", $defs: rebased(document.components.schemas) });
  const compiled = new Map();
  return (schema) => {
    const text = JSON.stringify(schema);
    if (!compiled.has(text)) compiled.set(text, ajv.compile(rebased(schema)));
    return compiled.get(text);
  };
}

/** A router with these endpoints, whose handlers are never called. */
export function routerWith(contract, group = new Router({ logger: captureLogs().logger })) {
  implement(
    group,
    contract,
    Object.fromEntries(Object.keys(contract).map((key) => [key, () => {}])),
  );
  return group;
}

const Book = z.object({
  id: z.int(),
  title: z.string().min(1).max(40).describe("As on the cover, <b>not bold</b>."),
  genre: z.enum(["poem", "novel"]),
  added: z.date(),
  note: z.string().nullable(),
}).meta({ id: "Book" });
const Shelf = z.object({
  name: z.string(),
  get shelves() {
    return z.array(Shelf);
  },
}).meta({ id: "Shelf" });
const params = z.object({ id: z.int() });

const library = {
  books: {
    list: endpoint("GET /books", {
      summary: "List books",
      description: "The newest come first.\n\nUse `page` for more.",
      query: z.object({
        page: z.int().min(1).default(1).describe("Counted from 1."),
        genre: z.array(Book.shape.genre),
        full: z.boolean().optional(),
      }),
      response: z.array(Book),
    }),
    read: endpoint("GET /books/:id", { params, response: Book, errors: [NotFoundError] }),
    bare: endpoint("GET /books/:id.json", {
      params,
      response: Book.optional(),
      envelope: false,
      deprecated: true,
    }),
    create: endpoint("POST /books", {
      summary: "Add a book",
      headers: z.object({ "x-copies": z.int().optional() }),
      body: Book.pick({ title: true, genre: true }),
      status: 201,
      response: Book,
      errors: [DuplicateError],
    }),
    cover: endpoint("PUT /books/:id/cover", {
      params,
      form: z.object({ image: z.file(), width: z.int() }),
      response: z.object({ size: z.int(), width: z.int() }),
      limits: { body: 2000 },
    }),
    watch: endpoint("GET /books/events/:count?", {
      params: z.object({ count: z.int().max(3).default(1) }),
      events: { added: Book, removed: z.int() },
    }),
  },
  shelves: {
    arrange: endpoint("PUT /shelves", { body: Shelf, response: Shelf }),
    scan: endpoint("POST /shelves/:path*", { body: Request, response: Response }),
  },
};
const staff = { remove: endpoint("DELETE /books/:id", { params, tags: ["Staff"] }) };

/** A service with one of everything. The token is "secret", and the librarian is ada:lovelace. */
export function libraryService({ errorFormat = "simple", limit = 1_000_000 } = {}) {
  const router = new Router({ errorFormat, logger: captureLogs().logger });
  const book = (id, title = "Odes", genre = "poem") => (
    { id, title, genre, added: new Date(0), note: null, price: 9 }
  );
  const api = router.group("/api").use(rateLimit({ limit, window: 600_000, key: () => "all" }));
  implement(api.with(bearerAuth({ token: "secret" })), library, {
    books: {
      list: ({ query }) => query.genre.map((genre) => book(query.page, "Odes", genre)),
      read({ params: { id } }) {
        if (id > 3) {
          throw new NotFoundError("no such book", { context: { id }, details: "Look again." });
        }
        return id === 3 ? { id: "wrong" } : book(id);
      },
      bare: ({ params: { id } }) => id > 2 ? undefined : book(id),
      create({ body: { title, genre } }) {
        if (title === "Odes") throw new DuplicateError("we have that one");
        return book(2, title, genre);
      },
      cover: ({ body }) => ({ size: body.image.size, width: body.width }),
      *watch({ params: { count } }) {
        yield { event: "added", data: book(1), id: 1 };
        if (count === 2) yield { event: "removed", data: 1 };
        if (count === 3) throw new Error("the shelf fell");
      },
    },
    shelves: {
      arrange: ({ body }) => body,
      scan: async ({ request }) =>
        new Response(await request.bytes(), { headers: { "content-type": "image/png" } }),
    },
  });

  const librarian = provide((_request, ctx) => {
    if (ctx.state.user !== "ada") throw new ForbiddenError("only the librarian may do that");
  }, { errors: [ForbiddenError] });
  const member = basicAuth({ findUser: (name, password) => password === "lovelace" && name });
  implement(api.with(member, librarian), staff, { remove() {} });
  return router;
}
