import type { StandardSchemaV1 } from "@standard-schema/spec";
import { type FieldSpec, runCheck } from "./field_spec.ts";
import { type Bounds, type Kind, range } from "./kinds.ts";
import { BACKSLASH_ADVICE } from "../formats/backslashes.ts";
import { parseJson } from "../formats/parse_json.ts";
import { Invalid, messageOf } from "../problem.ts";
import { isNull, toData, type Tree } from "../formats/tree.ts";

const MAX_ISSUES = 10;

/** Values of one kind: a list in a file, and in a variable a JSON array or text with commas. */
export function listKind(item: FieldSpec, bounds: Bounds): Kind<readonly unknown[]> {
  if (item.env.length || item.optional || item.fallback !== undefined) {
    throw new Invalid("env, default and optional mean nothing on an item: give them to the list");
  }
  const { words, holds } = range(bounds);
  const expected = `a list${words && ` with a length${words}`}, each item ${item.kind.expected}`;
  const sized = <T>(items: readonly T[] | undefined): readonly T[] => {
    if (items && holds(items.length)) return items;
    throw new Invalid(`is not ${expected}`);
  };
  return {
    expected,
    secret: item.kind.secret,
    async read(node) {
      const values: unknown[] = [];
      const faults: string[] = [];
      for (const [index, entry] of sized(itemsOf(node)).entries()) {
        try {
          if (isNull(entry)) throw new Invalid("is empty");
          values.push(runCheck(item.check, await item.kind.read(entry)));
        } catch (error) {
          if (!(error instanceof Invalid)) throw error;
          if (faults.push(`item ${index + 1} ${error.message}`) === MAX_ISSUES) break;
        }
      }
      if (faults.length) throw new Invalid(`is refused: ${faults.join("; ")}`);
      return Object.freeze(values);
    },
    accept: (value) =>
      Object.freeze(
        sized(Array.isArray(value) ? value : undefined)
          .map((entry) => runCheck(item.check, item.kind.accept(entry))),
      ),
    format(values) {
      const texts = values.map((value) => item.kind.format(value));
      const plain = texts.length > 0 && texts.every((text) => /^[^\s,"'[]+$/.test(text));
      return plain ? texts.join(",") : toJson(texts);
    },
  };
}

/** JSON in which no escape could be taken for a part of a Windows path. */
function toJson(texts: readonly string[]): string {
  return JSON.stringify(texts).replace(/\\./g, (escape) => {
    if (!/[bfnrt]/.test(escape)) return escape;
    return `\\u${JSON.parse(`"${escape}"`).charCodeAt(0).toString(16).padStart(4, "0")}`;
  });
}

function itemsOf(node: Tree): Tree[] | undefined {
  if (node.kind !== "scalar") return node.kind === "list" ? node.items : undefined;
  const text = node.text.trim();
  // "[::1]:80,[::2]:80" starts with a bracket too, and is text with commas.
  if (text.startsWith("[") && !/^\[[\da-f]*:[\da-f:.]*\]/i.test(text)) {
    const list = jsonIn(text);
    if (list?.kind === "list") return list.items;
    refuseBackslashes(text);
    throw new Invalid('starts with "[" but is no JSON array: write a,b or ["a","b"]');
  }
  if (typeof node.value !== "string" && node.value !== undefined) return [node];
  const parts = text.split(",").map((part) => part.trim()).filter(Boolean);
  if (parts.some((part) => /^["']/.test(part))) {
    throw new Invalid('has quotes round its items: write a,b or ["a","b"]');
  }
  return parts.map((text) => ({ kind: "scalar", text }));
}

function jsonIn(text: string): Tree | undefined {
  try {
    // The stricter parser goes first: to ours, the text "1 // 2" is a number and a comment.
    JSON.parse(text);
    return parseJson(text);
  } catch {
    return undefined;
  }
}

/** Throws for text that would be JSON, were its backslashes doubled. */
function refuseBackslashes(text: string): void {
  if (/^\s*[[{]/.test(text) && !jsonIn(text) && jsonIn(text.replaceAll("\\", "\\\\"))) {
    throw new Invalid(`is JSON in which ${BACKSLASH_ADVICE}`);
  }
}

/** Whatever a Standard Schema accepts. */
export function schemaKind(schema: StandardSchemaV1): Kind {
  if (typeof schema?.["~standard"]?.validate !== "function") {
    throw new Invalid(
      "the first argument must be a Standard Schema, such as one of Zod or Valibot",
    );
  }
  return {
    expected: "a value that fits its schema",
    async read(node) {
      let issues: readonly StandardSchemaV1.Issue[] | undefined;
      for (const input of readingsOf(node)) {
        try {
          const result = await schema["~standard"].validate(input);
          if (!result.issues) return frozenCopy(result.value);
          issues ??= result.issues;
        } catch (error) {
          issues ??= [{ message: messageOf(error) }];
        }
      }
      if (node.kind === "scalar") refuseBackslashes(node.text);
      throw new Invalid(`is refused: ${issues!.slice(0, MAX_ISSUES).map(describe).join("; ")}`);
    },
    accept: frozenCopy,
    format: (value) =>
      typeof value === "string" || value instanceof URL
        ? String(value)
        : JSON.stringify(value, (_, v) => typeof v === "bigint" ? String(v) : v) ?? "",
  };
}

/** What a value may mean, likeliest first. The schema decides between `"5"` and 5. */
function readingsOf(node: Tree): unknown[] {
  if (node.kind !== "scalar" || node.inexact) return [toData(node)];
  const data = toData(node);
  if (typeof data !== "string") {
    // `0123` and `1.10` lose something as numbers, so a schema that takes text gets the text.
    return String(data) === node.text ? [data, node.text] : [node.text, data];
  }
  const json = jsonIn(data);
  if (!json) return [data];
  return json.kind === "scalar" ? [data, toData(json)] : [toData(json), data];
}

function describe({ path = [], message }: StandardSchemaV1.Issue): string {
  const keys = Array.from(path, (part) => String(typeof part === "object" ? part.key : part));
  return keys.length ? `${keys.join(".")}: ${message}` : message;
}

/** Instances of classes are kept as they are: freezing would break many, and protect few. */
function frozenCopy(value: unknown): unknown {
  if (Array.isArray(value)) return Object.freeze(value.map(frozenCopy));
  if (typeof value !== "object" || value === null) return value;
  if (![Object.prototype, null].includes(Object.getPrototypeOf(value))) return value;
  const entries = Object.entries(value).map(([key, item]) => [key, frozenCopy(item)]);
  return Object.freeze(Object.fromEntries(entries));
}
