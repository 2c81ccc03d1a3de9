import { type } from "arktype";
import * as v from "valibot";
import { z } from "zod";

/** The same schemas of fields in each library. */
export const LIBRARIES = {
  Zod: {
    All: z.object({
      n: z.number(),
      on: z.boolean(),
      at: z.date(),
      stamp: z.iso.datetime({ offset: true }),
      ids: z.array(z.int()),
      keys: z.array(z.uuid()),
      size: z.array(z.enum(["s", "m"])),
      words: z.array(z.string()),
      email: z.email(),
      either: z.union([z.int(), z.string()]),
      range: z.object({ from: z.int(), tags: z.array(z.string()).optional() }),
      rows: z.array(z.object({ id: z.int() })),
    }).partial(),
    Blank: z.object({
      role: z.enum(["admin", "guest"]).default("guest"),
      team: z.enum(["red"]).optional(),
      nick: z.string().min(1).nullable(),
      site: z.string().min(1).optional(),
      note: z.string().optional(),
    }),
    Box: z.object({ flag: z.boolean(), spare: z.boolean().default(true) }),
    by: (Blank) =>
      z.union([
        z.object({ by: z.literal("id"), value: z.int(), at: z.date().optional() }),
        z.object({ by: z.literal("zip"), value: z.string() }).and(Blank),
      ]),
    Odd: z.object({ constructor: z.string().optional() }),
  },
  Valibot: {
    All: v.partial(v.object({
      n: v.number(),
      on: v.boolean(),
      at: v.date(),
      stamp: v.pipe(v.string(), v.isoTimestamp(), v.excludes(" ")),
      ids: v.array(v.number()),
      keys: v.array(v.pipe(v.string(), v.uuid())),
      size: v.array(v.picklist(["s", "m"])),
      words: v.array(v.string()),
      email: v.pipe(v.string(), v.email()),
      either: v.union([v.pipe(v.number(), v.integer()), v.string()]),
      range: v.object({ from: v.number(), tags: v.optional(v.array(v.string())) }),
      rows: v.array(v.object({ id: v.number() })),
    })),
    Blank: v.object({
      role: v.optional(v.picklist(["admin", "guest"]), "guest"),
      team: v.optional(v.picklist(["red"])),
      nick: v.nullable(v.pipe(v.string(), v.nonEmpty())),
      site: v.optional(v.pipe(v.string(), v.nonEmpty())),
      note: v.optional(v.string()),
    }),
    Box: v.object({ flag: v.boolean(), spare: v.optional(v.boolean(), true) }),
    by: (Blank) =>
      v.union([
        v.object({ by: v.literal("id"), value: v.number(), at: v.optional(v.date()) }),
        v.intersect([v.object({ by: v.literal("zip"), value: v.string() }), Blank]),
      ]),
    Odd: v.object({ constructor: v.optional(v.string()) }),
  },
  ArkType: {
    All: type({
      n: "number",
      on: "boolean",
      at: "Date",
      stamp: "string.date.iso",
      ids: "number[]",
      keys: "string.uuid[]",
      size: "('s' | 'm')[]",
      words: "string[]",
      email: "string.email",
      either: "number.integer | string",
      range: { from: "number", "tags?": "string[]" },
      rows: type({ id: "number" }).array(),
    }).partial(),
    Blank: type({
      role: "'admin' | 'guest' = 'guest'",
      "team?": "'red'",
      nick: "string > 0 | null",
      "site?": "string > 0",
      "note?": "string",
    }),
    Box: type({ flag: "boolean", spare: "boolean = true" }),
    by: (Blank) =>
      type({ by: "'id'", value: "number", "at?": "Date" }).or(
        Blank.and({ by: "'zip'", value: "string" }),
      ),
    Odd: type({ "constructor?": "string" }),
  },
};
