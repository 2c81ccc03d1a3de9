// Compiled, never run: what must compile with no cast, and what must not.
import { EventHub, provide, Router } from "@sluice/http";
import { type Handlers, implement, typedHub } from "@sluice/http/api";
import { attempt, type Client, createClient } from "@sluice/http/client";
import { endpoint, type ErrorOf, group, type InputOf, type ResultOf } from "@sluice/http/contract";
import {
  AccessError,
  defineErrorFormat,
  DuplicateError,
  errorFromResponse,
  NotFoundError,
} from "@sluice/http/errors";
import { type } from "arktype";
import * as v from "valibot";
import { z } from "zod";
import * as mini from "zod/mini";

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends (<T>() => T extends B ? 1 : 2) ? true
  : false;
declare function typeOf<Actual>(value: Actual): { is<Wanted>(proof: Same<Actual, Wanted>): void };

const PlanError = AccessError.define("PLAN");
const Issue = z.object({
  id: z.int(),
  state: z.enum(["open", "closed"]),
  at: z.date(),
  due: z.date().optional(),
  seen: z.array(z.date().optional()).default([]),
});
const Tree = z.object({
  at: z.date(),
  get below() {
    return z.array(Tree);
  },
});

const contract = {
  issues: {
    list: endpoint("GET /issues", {
      query: z.object({ page: z.int().default(1) }),
      response: z.array(Issue),
    }),
    read: endpoint("GET /issues/:id", {
      params: z.object({ id: z.int() }),
      response: Issue,
      errors: [NotFoundError, PlanError],
    }),
    watch: endpoint("GET /issues/events", { events: { created: Issue, closed: z.int() } }),
  },
  valibot: endpoint("POST /v", {
    body: v.object({ a: v.number() }),
    response: v.object({ at: v.date() }),
  }),
  arktype: endpoint("POST /a", { form: type({ file: "File" }), response: type({ at: "Date" }) }),
  plain: endpoint("DELETE /:name.json/:verb:undo/:page?"),
  up: endpoint("PUT /files/:path*", { body: Request, headers: z.object({ "x-n": z.int() }) }),
  down: endpoint("GET /files/:path*", { response: Response }),
  tree: endpoint("GET /tree", { response: Tree }),
  json: endpoint("GET /json", {
    response: z.object({ any: z.json(), what: z.unknown(), pair: z.tuple([z.date(), z.int()]) }),
  }),
};

// @ts-expect-error: no method
endpoint("/issues");
// @ts-expect-error: a misspelt option
endpoint("GET /issues", { response: Issue, qeury: Issue });
// @ts-expect-error: the schema names another param
endpoint("GET /issues/:id", { params: z.object({ number: z.int() }) });
// @ts-expect-error: the schema leaves a param out
endpoint("GET /:team/:id", { params: z.object({ id: z.int() }) });

const api = new Router({ app: { size: 10 } }).group("/teams/:team").with(
  provide(() => ({ user: "ada" })),
);

const read: Handlers<typeof contract.issues.read, unknown, { user: string }> = (
  { params },
  ctx,
) => {
  typeOf(params.id).is<number>(true);
  return ctx.state.user ? { id: 1, state: "open", at: new Date() } : new Response();
};

const issues: Handlers<typeof contract.issues, { size: number }, { user: string }> = {
  list: () => [],
  read,
  watch: () => new Response(),
};

implement(api, contract, {
  issues: {
    async list({ query, body }, ctx) {
      typeOf(query.page).is<number>(true);
      typeOf(body).is<undefined>(true);
      typeOf([ctx.app.size, ctx.state.user, ctx.params.team] as const).is<
        readonly [number, string, string]
      >(true);
      return await Promise.resolve([]);
    },
    read,
    async *watch({ signal, lastEventId }) {
      signal.throwIfAborted();
      yield { event: "created", data: { id: 1, state: "open", at: new Date() }, id: lastEventId };
      yield { event: "closed", data: 1 };
    },
  },
  valibot: ({ body }) => ({ at: new Date(body.a) }),
  arktype: ({ body }) => ({ at: new Date(body.file.lastModified) }),
  plain({ params: { name, verb, page } }) {
    typeOf([name, verb, page] as const).is<readonly [string, string, string | undefined]>(true);
  },
  up: async ({ request, headers }) => void [await request.blob(), headers["x-n"].toFixed()],
  down: ({ params }) => new Response(params.path),
  tree: () => ({ at: new Date(), below: [] }),
  json: () => ({ any: [1], what: 1, pair: [new Date(), 1] }),
});

implement(api, contract.issues, issues);
implement(
  new Router<{ size: number }, { other: 1 }>({ app: { size: 1 } }),
  contract.issues,
  // @ts-expect-error: the group lacks the state that the handlers need
  issues,
);
// @ts-expect-error: a missing handler
implement(api, contract.issues, { read, list: issues.list });
// @ts-expect-error: an extra handler
implement(api, contract.issues, { ...issues, remove() {} });
implement(api, contract.issues, {
  ...issues,
  // @ts-expect-error: a wrong result
  read: () => ({ id: 1, state: "gone", at: new Date() }),
});
// @ts-expect-error: a result where there is none
implement(api, { plain: contract.plain }, { plain: () => 1 });
// @ts-expect-error: no Response where one is promised
implement(api, { down: contract.down }, { down: () => "text" });
// @ts-expect-error: one event with the data of another
implement(api, contract.issues, { ...issues, watch: () => [{ event: "created", data: 1 }] });

const client: Client<typeof contract> = createClient(contract, {
  fetch: new Router().fetch,
  retry: 2,
});

const issue = await client.issues.read({ params: { id: 7 } });
typeOf(issue).is<
  { id: number; state: "open" | "closed"; at: string; due?: string; seen: (string | null)[] }
>(true);
typeOf((await client.issues.list())[0].at).is<string>(true);
typeOf(await client.valibot({ body: { a: 1 } })).is<{ at: string }>(true);
typeOf(await client.arktype({ body: { file: new File([], "a") } })).is<{ at: string }>(true);
typeOf(await client.plain({ params: { name: "a", verb: 1 } })).is<void>(true);
typeOf(await client.down({ params: { path: "a" } })).is<Response>(true);
typeOf((await client.tree()).below[0].below[0].at).is<string>(true);
const { any, what, pair } = await client.json();
typeOf([what, pair] as const).is<readonly [unknown, [string, number]]>(true);
z.json().parse(any) === any;
await client.up({ params: { path: "a" }, headers: { "x-n": 1 }, body: new Blob([]) });

// @ts-expect-error: no params
client.issues.read();
// @ts-expect-error: a param of the wrong type
client.issues.read({ params: { id: "7" } });
// @ts-expect-error: a misspelt field
client.issues.list({ query: { pgae: 1 } });
// @ts-expect-error: a part that the endpoint lacks
client.tree({ query: {} });

const { data, error } = await attempt(client.issues.read({ params: { id: 7 } }));
if (!error) typeOf(data.id).is<number>(true);
else if (error.code === "VALIDATION") typeOf(error.issues[0].field).is<string>(true);
else if (error.code === "PLAN") error satisfies InstanceType<typeof PlanError>;
// @ts-expect-error: a misspelt code
else if (error.code === "NOT_FUOND") throw error;
// @ts-expect-error: a code of another endpoint's
(await attempt(client.tree())).error?.code === "PLAN";

for await (const { event, data } of client.issues.watch({}, { signal: AbortSignal.abort() })) {
  if (event === "created") typeOf(data.at).is<string>(true);
  else if (event === "closed") typeOf(data).is<number>(true);
  else typeOf(event).is<"sluice:reset">(true);
}

// Zod's types are read by another way than those of other libraries, with the same result.
const Slug = z.string().brand("Slug");
const others = createClient({
  branded: endpoint("POST /b", { body: Slug, response: Slug }),
  piped: endpoint("POST /p", { body: z.string().transform(Number), response: z.set(z.int()) }),
  page: endpoint("GET /:n?", { params: z.object({ n: z.int().default(1) }) }),
  item: endpoint("GET /i/:n", { params: z.object({ n: z.int().default(1) }) }),
  mini: endpoint("GET /m", { response: mini.object({ at: mini.date() }) }),
});
typeOf(await others.branded({ body: "a" })).is<z.output<typeof Slug>>(true);
typeOf(await others.piped({ body: "1" })).is<Record<never, never>>(true);
typeOf(await others.mini()).is<{ at: string }>(true);
await others.page();
// @ts-expect-error: the path needs the param, though its schema has a default
await others.item();
// @ts-expect-error: a shape, and not a schema
endpoint("GET /issues", { query: { page: z.int() } });

const Left = z.object({ left: z.int(), until: z.date() });
const SoldOut = AccessError.define("SOLD_OUT", { data: Left });
const Taken = DuplicateError.define("TAKEN");
const Gone = SoldOut.define("GONE");
const left = { left: 1, until: new Date() };
typeOf(new Gone("gone", { data: left }).data).is<{ left: number; until: string }>(true);
// @ts-expect-error: no data
new SoldOut("no seats");
// @ts-expect-error: a class below needs the data too
new Gone("gone", {});
// @ts-expect-error: wrong data
new SoldOut("no seats", { data: { ...left, left: "1" } });
// @ts-expect-error: a class without data
new Taken("taken", { data: left });
provide(() => ({}), { errors: [SoldOut] });

const shop = group({ envelope: false, errors: [PlanError], headers: z.object({ v: z.int() }) }, {
  items: group({ errors: [SoldOut] }, {
    save: endpoint("PUT /items/:id", {
      responses: { 200: Issue, 201: z.bigint(), 204: null },
      errors: [Taken, DuplicateError],
    }),
  }),
  watch: endpoint("GET /events", { headers: z.object({}), events: { sold: Left } }),
});
// @ts-expect-error: not a default
group({ envelope: false, response: Issue }, {});

type Save = typeof shop.items.save;
const input: InputOf<Save> = { params: { id: 1 }, headers: { v: 1 } };
// @ts-expect-error: the group's headers are missing
({ params: { id: 1 } }) satisfies InputOf<Save>;
({}) satisfies InputOf<typeof shop.watch>;
const saving = createClient(shop).items.save(input);
const saved = await saving;
typeOf(saved).is<ResultOf<Save>>(true);
if (saved.status === 200) typeOf(saved.data.at).is<string>(true);
else if (saved.status === 201) typeOf(saved.data).is<string>(true);
else typeOf(saved.status).is<204>(true);
typeOf(issue).is<ResultOf<typeof contract.issues.read>>(true);
({ event: "closed", data: 1, id: "1" }) satisfies ResultOf<typeof contract.issues.watch>;

const failure: ErrorOf<Save> | undefined = (await attempt(saving)).error;
if (failure?.code === "SOLD_OUT") typeOf(failure.data.until).is<string>(true);
else if (failure?.code === "TAKEN" || failure?.code === "PLAN") throw failure;
// @ts-expect-error: a code of the inner group's
"SOLD_OUT" satisfies ErrorOf<typeof shop.watch>["code"];

implement(api, shop.items, {
  async save({ headers }) {
    await Promise.resolve();
    return headers.v > 1 ? { status: 201, data: 1n } : { status: 204 };
  },
});
// @ts-expect-error: one status with the data of another
implement(api, shop.items, { save: () => ({ status: 200, data: 1n }) });
// @ts-expect-error: a status that is not listed
implement(api, shop.items, { save: () => ({ status: 202, data: 1n }) });

const sales = typedHub(new EventHub(), shop.watch);
sales.publish("all", { event: "sold", data: left });
// @ts-expect-error: an event that is not declared
sales.broadcast({ event: "bought", data: left });
// @ts-expect-error: an endpoint without events
typedHub(new EventHub(), shop.items.save);

const schema = z.object({ errors: z.array(z.string()) });
const errorFormat = defineErrorFormat({
  schema,
  write: ({ message }) => ({ errors: [message] }),
  read: ({ errors }) => ({ message: errors[0] }),
});
createClient(shop, { errorFormat, fetch: new Router({ errorFormat }).fetch });
[new Response()].map(errorFromResponse);
// @ts-expect-error: a body of another shape
defineErrorFormat({ schema, write: ({ message }) => ({ errors: message }) });

// Written in place, an endpoint without options must not take its type from the contract's.
typeOf(await createClient({ ping: endpoint("GET /") }).ping()).is<void>(true);
typeOf(await createClient(group({ errors: [Taken] }, { a: endpoint("GET /") })).a()).is<void>(true);
typeOf(await createClient({ ping: endpoint("GET /", {}) }).ping()).is<void>(true);
