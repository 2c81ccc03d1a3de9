// Generates schemas, builds each in Zod, Valibot and ArkType, and generates values that are valid.
import { toStandardJsonSchema } from "@valibot/to-json-schema";
import { type } from "arktype";
import * as fc from "fast-check";
import * as v from "valibot";
import { z } from "zod";

export type Part = "params" | "query" | "headers" | "form" | "body";

/** Each type without parts: its schema in the three libraries, and a default for it. */
const LEAVES = {
  int: [z.int(), v.pipe(v.number(), v.integer()), type("number.integer"), 3],
  number: [z.number(), v.number(), type("number"), 0.5],
  boolean: [z.boolean(), v.boolean(), type("boolean"), true],
  text: [z.string(), v.string(), type("string"), "none"],
  hex: [
    z.string().regex(/^[a-f\d]+$/i),
    v.pipe(v.string(), v.regex(/^[a-f\d]+$/i)),
    type(/^[a-f\d]+$/i),
    "0",
  ],
  role: [z.enum(["1", "admin"]), v.picklist(["1", "admin"]), type("'1' | 'admin'"), "admin"],
  size: [
    z.union([z.int(), z.literal("all")]),
    v.union([v.number(), v.literal("all")]),
    type("number | 'all'"),
    "all",
  ],
  date: [z.date(), v.date(), type("Date"), new Date(0)],
  bigint: [z.bigint(), v.bigint(), type("bigint"), 1n],
};

const leaf = fc.constantFrom(...Object.keys(LEAVES)).map((name) => ({ is: "leaf", name }));

function field(depth: number, isRequired: boolean) {
  const one = depth === 0
    ? leaf
    : fc.oneof({ weight: 3, arbitrary: leaf }, { weight: 1, arbitrary: composite(depth - 1) });
  const list = one.map((item) => ({ is: "list", item }));
  const modes = isRequired ? ["required"] : ["required", "optional", "nullable", "default"];
  return fc.record({ model: fc.oneof(one, one, list), mode: fc.constantFrom(...modes) }).map((
    each,
  ) =>
    each.mode === "default" && each.model.is === "union" ||
      each.mode === "default" && !["leaf", "list"].includes(each.model.is)
      ? { ...each, mode: "optional" }
      : each
  );
}

/** An object, a union of objects whose fields share names, or an intersection. */
function composite(depth: number, isPath = false) {
  const object = (...names: string[]) =>
    fc.record(Object.fromEntries(names.map((name) => [name, field(depth, isPath)])))
      .map((fields) => ({ is: "object", fields: { ...fields } }));
  const withField = (model, name: string, inner) => (
    { ...model, fields: { ...model.fields, [name]: { model: inner, mode: "required" } } }
  );
  const tagged = (...names: string[]) =>
    fc.tuple(
      object(...names),
      object(...names),
      fc.constantFrom(["id", "zip"], [1, 2], [true, false]),
      fc.boolean(),
    )
      .map(([left, right, tags, isDiscriminated]) => ({
        is: "union",
        isDiscriminated,
        options: [left, right].map((each, at) =>
          withField(each, "by", { is: "literal", value: tags[at] })
        ),
      }));
  const byKeys = fc.tuple(object("a"), object("a")).map((options) => ({
    is: "union",
    options: options.map((each, at) => withField(each, `only${at}`, { is: "leaf", name: "int" })),
  }));
  const both = (right) =>
    fc.tuple(object("a"), right).map((parts) => ({ is: "intersection", parts }));
  // The branches for a path must have the names of its pattern.
  return fc.oneof(
    object("a", "b", "by"),
    tagged("a", "b"),
    both(object("b", "by")),
    both(tagged("b")),
    ...isPath ? [] : [byKeys],
  );
}

/** A model of a schema for this part of a request. */
export const modelFor = (part: Part) => composite(1, part === "params");

const mapFields = (fields, change) =>
  Object.fromEntries(Object.entries(fields).map(([name, each]) => change(name, each)));
const defaultOf = (model) => model.is === "list" ? [] : LEAVES[model.name][3];

function toZod(model) {
  if (model.is === "leaf") return LEAVES[model.name][0];
  if (model.is === "literal") return z.literal(model.value);
  if (model.is === "list") return z.array(toZod(model.item));
  if (model.is === "intersection") return z.intersection(...model.parts.map(toZod));
  if (model.is === "union") {
    const options = model.options.map(toZod);
    return model.isDiscriminated ? z.discriminatedUnion("by", options) : z.union(options);
  }
  return z.object(mapFields(model.fields, (name, { model, mode }) => {
    const schema = toZod(model);
    return [
      name,
      mode === "required"
        ? schema
        : mode === "default"
        ? schema.default(defaultOf(model))
        : schema[mode](),
    ];
  }));
}

function toValibot(model) {
  if (model.is === "leaf") return LEAVES[model.name][1];
  if (model.is === "literal") return v.literal(model.value);
  if (model.is === "list") return v.array(toValibot(model.item));
  if (model.is === "intersection") return v.intersect(model.parts.map(toValibot));
  if (model.is === "union") {
    const options = model.options.map(toValibot);
    return model.isDiscriminated ? v.variant("by", options) : v.union(options);
  }
  return v.object(mapFields(model.fields, (name, { model, mode }) => {
    const schema = toValibot(model);
    return [
      name,
      mode === "required"
        ? schema
        : mode === "default"
        ? v.optional(schema, defaultOf(model))
        : v[mode](schema),
    ];
  }));
}

function toArkType(model) {
  if (model.is === "leaf") return LEAVES[model.name][2];
  if (model.is === "literal") return type.unit(model.value);
  if (model.is === "list") return toArkType(model.item).array();
  if (model.is === "intersection") return toArkType(model.parts[0]).and(toArkType(model.parts[1]));
  if (model.is === "union") return toArkType(model.options[0]).or(toArkType(model.options[1]));
  return type(mapFields(model.fields, (name, { model, mode }) => {
    const schema = toArkType(model);
    if (mode === "default") return [name, schema.default(() => defaultOf(model))];
    return mode === "optional"
      ? [`${name}?`, schema]
      : [name, mode === "nullable" ? schema.or("null") : schema];
  }));
}

/** Each gives the schema of a model, or nothing if the library cannot build it. */
export const BUILDERS = {
  Zod: toZod,
  Valibot: (model) => toStandardJsonSchema(toValibot(model)),
  ArkType(model) {
    try {
      return toArkType(model);
    } catch (error) {
      // It has no union of overlapping objects whose defaults differ.
      if (!/unordered union/.test(error.message)) throw error;
    }
  },
};

const AWKWARD = ["7", "007", "true", "null", "1,2", "[1]", '{"a":1}', "2024-01-01", "a b+c", "%2C"];

/** Text that can travel here: the docs list what a path and a header cannot hold. */
function textFor(part: Part, isItem: boolean) {
  const unit = part === "headers" ? "grapheme-ascii" : "grapheme";
  return fc.oneof(fc.constantFrom(...AWKWARD), fc.string({ unit, maxLength: 4 })).filter((text) =>
    part === "params"
      ? !/^\.{0,2}$/.test(text) && !(isItem && text.startsWith("["))
      : part !== "headers" || (text === text.trim() && !(isItem && /,|^$/.test(text)))
  );
}

function leafValues(name: string, text) {
  const whole = fc.integer();
  return {
    int: whole,
    number: fc.double({ noNaN: true, noDefaultInfinity: true }).map((n) => n + 0),
    boolean: fc.boolean(),
    text,
    hex: fc.constantFrom("90210", "aBc", "1E5", "F"),
    role: fc.constantFrom("1", "admin"),
    size: fc.oneof(whole, fc.constant("all")),
    date: fc.date({
      min: new Date("0001-01-01"),
      max: new Date("9999-12-31"),
      noInvalidDate: true,
    }),
    bigint: fc.bigInt(),
  }[name];
}

/** Valid values, as `{ sent, got }`: a handler gets the defaults too. */
export function valuesOf(model, part: Part, level: "root" | "field" | "item" | "json" = "root") {
  const same = (value) => ({ sent: value, got: value });
  const side = (pairs, name: string) => pairs.map((pair) => pair[name]);
  if (model.is === "literal") return fc.constant(same(model.value));
  if (model.is === "leaf") {
    const place = level === "json" && part !== "headers" ? "body" : part;
    return leafValues(model.name, textFor(place, level === "item")).map(same);
  }
  if (model.is === "union") {
    return fc.oneof(...model.options.map((each) => valuesOf(each, part, level)));
  }
  if (model.is === "intersection") {
    return fc.tuple(...model.parts.map((each) => valuesOf(each, part, level))).map((pairs) => (
      {
        sent: Object.assign({}, ...side(pairs, "sent")),
        got: Object.assign({}, ...side(pairs, "got")),
      }
    ));
  }
  if (model.is === "list") {
    const minLength = level === "field" && part === "params" ? 1 : 0;
    return fc.array(valuesOf(model.item, part, level === "field" ? "item" : "json"), {
      minLength,
      maxLength: 3,
    })
      .map((pairs) => ({ sent: side(pairs, "sent"), got: side(pairs, "got") }));
  }
  const isText = level === "root" && part !== "body";
  const members = mapFields(model.fields, (name, { model, mode }) => {
    let given = valuesOf(model, part, isText ? "field" : "json");
    // Named text cannot tell an empty list from a missing one, nor from null.
    const isFlatList = isText && model.is === "list";
    if (isFlatList && (mode === "optional" || mode === "default")) {
      given = given.filter(({ sent }) => sent.length > 0);
    }
    if (mode === "required" || (isFlatList && mode === "nullable")) return [name, given];
    const other = mode === "nullable"
      ? same(null)
      : { got: mode === "default" ? defaultOf(model) : undefined };
    return [name, fc.oneof(given, fc.constant(other))];
  });
  return fc.record(members).map((pairs) => {
    const pick = (name: string) =>
      Object.fromEntries(
        Object.entries(pairs).map(([key, pair]) => [key, pair[name]]).filter(([, value]) =>
          value !== undefined
        ),
      );
    return { sent: pick("sent"), got: pick("got") };
  });
}
