import { type Check, FieldSpec } from "./field_spec.ts";
import { quote } from "../problem.ts";
import { CHECKS, isSection, OVERRIDE, type Override } from "./section.ts";

/** A field in its place in a schema. */
export interface Setting {
  key: string;
  /** Such as `limits.maxItems`. */
  path: string;
  field: FieldSpec;
  /** The variables that set it, highest precedence first. */
  names: readonly string[];
  /** For a secret, the variables that name a file which holds it. */
  fileNames: readonly string[];
}

/** A section in its place in a schema. */
export interface Group {
  key: string;
  path: string;
  /** By {@link fold}ed key. */
  children: Map<string, Setting | Group>;
  checks: readonly Check[];
  override?: Override;
}

/** What `maxItems`, `max_items` and `max-items` have in common. */
export function fold(key: string): string {
  return key.replace(/(?<=[^_-])[_-](?=[^_-])/g, "").toLowerCase();
}

/** The path of a key in a section. */
export function pathOf(section: string, key: string): string {
  return section ? `${section}.${key}` : key;
}

/** Every setting of a group, in the order of the schema. */
export function settingsOf(group: Group): Setting[] {
  return [...group.children.values()].flatMap((child) =>
    "field" in child ? child : settingsOf(child)
  );
}

/** Checks a schema, and gives each field its path and its variables. */
export function plan(schema: unknown, prefix = ""): Group {
  if (typeof prefix !== "string" || !/^([A-Za-z_]\w*)?$/.test(prefix)) {
    throw new TypeError(`the prefix is ${quote(String(prefix))}, expected a name such as "APP"`);
  }
  const start = prefix.replace(/([^_])$/, "$1_");
  const owners = new Map<string, string>();

  function setting(key: string, path: string, field: FieldSpec): Setting {
    // With no prefix, `user: field.string({ env: "DB_USER" })` must not pick up the shell's USER.
    if (!prefix && field.env.length) return { key, path, field, names: field.env, fileNames: [] };
    const name = start + upperSnake(path);
    if (owners.has(name)) {
      throw new TypeError(`${owners.get(name)} and ${path} would both be ${name}: rename one`);
    }
    owners.set(name, path);
    return { key, path, field, names: [...new Set([name, ...field.env])], fileNames: [] };
  }

  function group(key: string, path: string, section: unknown): Group {
    if (!isSection(section) || "~standard" in section) {
      throw new TypeError(
        `${path || "the schema"} is not a field or a section: expected an object of fields, or ` +
          "one such as field.string({ default }) or field.schema(standardSchema)",
      );
    }
    const children: Group["children"] = new Map();
    for (const [key, entry] of Object.entries(section)) {
      const at = pathOf(path, key);
      const twin = children.get(fold(key));
      if (twin) throw new TypeError(`${twin.path} and ${at} are one key in a file: rename one`);
      children.set(
        fold(key),
        entry instanceof FieldSpec ? setting(key, at, entry) : group(key, at, entry),
      );
    }
    return { key, path, children, checks: section[CHECKS] ?? [], override: section[OVERRIDE] };
  }

  const root = group("", "", schema);
  const settings = settingsOf(root);
  // A setting that is itself named `passwordFile` keeps its variable.
  const taken = new Set(settings.flatMap(({ names }) => names));
  for (const secret of settings.filter(({ field }) => field.kind.secret)) {
    const fileNames = secret.names.map((name) => `${name}_FILE`);
    secret.fileNames = fileNames.filter((name) => !taken.has(name));
  }
  return root;
}

function upperSnake(path: string): string {
  return path
    .replace(/([a-z\d])([A-Z])/g, "$1_$2")
    .replace(/([A-Z])([A-Z][a-z]{2})/g, "$1_$2")
    .replace(/[^\p{L}\p{N}]+/gu, "_")
    .toUpperCase();
}
