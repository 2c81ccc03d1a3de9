import { toStandardJsonSchema } from "@valibot/to-json-schema";
import { type } from "arktype";
import * as v from "valibot";
import { z } from "zod";
import * as mini from "zod/mini";
import { implement } from "../../api/mod.ts";
import { createClient } from "../../client/mod.ts";
import { Router } from "../../router/mod.ts";
import { captureLogs } from "../support/logs.ts";
import { call } from "../support/server.ts";

export const FORMATS = ["simple", "detailed", "problem"] as const;

/** A router that serves `contract`, its log, and a client that reaches it with no socket. */
export function service(contract, handlers, { client = {}, ...options } = {}) {
  const { logger, lines } = captureLogs();
  const router = new Router({ logger, ...options });
  implement(router, contract, handlers);
  return {
    router,
    lines,
    client: createClient(contract, { fetch: router.fetch, ...client }),
    /** The JSON of an answer. */
    ask: async (path: string, init?: RequestInit) => await (await call(router, path, init)).json(),
  };
}

export const post = (body: unknown, headers = {}) => ({
  method: "POST",
  headers: { "content-type": "application/json", ...headers },
  body: JSON.stringify(body),
});

/** What a promise rejects with. */
export const thrownBy = (promise: Promise<unknown>) =>
  promise.then((value) => {
    throw new Error(`expected a failure, got ${JSON.stringify(value)}`);
  }, (error) => error);

function zodSchemas(z) {
  return {
    Id: z.object({ id: z.int() }),
    Search: z.object({
      n: z.optional(z.int()),
      on: z.optional(z.boolean()),
      text: z.optional(z.string()),
      ids: z.optional(z.array(z.int())),
      size: z.optional(z.union([z.int(), z.literal("all")])),
      level: z.optional(z.literal([1, 2])),
      since: z.optional(z.date()),
      big: z.optional(z.bigint()),
      range: z.optional(z.object({ from: z.date() })),
    }),
    Required: z.object({ tags: z.array(z.string()), owner: z.nullable(z.string()) }),
    Version: z.object({ "X-Version": z.int(), "x-flags": z.optional(z.array(z.boolean())) }),
    Upload: z.object({ count: z.int(), files: z.array(z.file()), cover: z.optional(z.file()) }),
    User: z.object({ name: z.string(), visits: z.array(z.object({ at: z.date() })) }),
  };
}

const VALIBOT = {
  Id: v.object({ id: v.pipe(v.number(), v.integer()) }),
  Search: v.object({
    n: v.optional(v.pipe(v.number(), v.integer())),
    on: v.optional(v.boolean()),
    text: v.optional(v.string()),
    ids: v.optional(v.array(v.number())),
    size: v.optional(v.union([v.number(), v.literal("all")])),
    level: v.optional(v.picklist([1, 2])),
    since: v.optional(v.date()),
    big: v.optional(v.bigint()),
    range: v.optional(v.object({ from: v.date() })),
  }),
  Required: v.object({ tags: v.array(v.string()), owner: v.nullable(v.string()) }),
  Version: v.object({ "X-Version": v.number(), "x-flags": v.optional(v.array(v.boolean())) }),
  Upload: v.object({ count: v.number(), files: v.array(v.file()), cover: v.optional(v.file()) }),
  User: v.object({ name: v.string(), visits: v.array(v.object({ at: v.date() })) }),
};

/** The same schemas in each library. */
export const LIBRARIES = {
  Zod: zodSchemas(z),
  "Zod Mini": zodSchemas(mini),
  Valibot: VALIBOT,
  "Valibot, wrapped for OpenAPI": Object.fromEntries(
    Object.entries(VALIBOT).map(([name, schema]) => [name, toStandardJsonSchema(schema)]),
  ),
  ArkType: {
    Id: type({ id: "number.integer" }),
    Search: type({
      "n?": "number.integer",
      "on?": "boolean",
      "text?": "string",
      "ids?": "number[]",
      "size?": "number | 'all'",
      "level?": "1 | 2",
      "since?": "Date",
      "big?": "bigint",
      "range?": { from: "Date" },
    }),
    Required: type({ tags: "string[]", owner: "string | null" }),
    Version: type({ "X-Version": "number", "x-flags?": "boolean[]" }),
    Upload: type({ count: "number", files: "File[]", "cover?": "File" }),
    User: type({ name: "string", visits: type({ at: "Date" }).array() }),
  },
};
