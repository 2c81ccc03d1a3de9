import { COMPONENTS, type JsonSchema, mapChildren } from "./json_schema.ts";

/** A schema that becomes a component. */
interface Definition {
  readonly name: string;
  /** Whether the name was made up here, so that it tells nothing about which schema this is. */
  readonly isAnonymous: boolean;
  /** Its references are keys of the same {@link Definitions}. */
  body: JsonSchema;
}

type Definitions = Map<string, Definition>;

/** The keys that Zod and Valibot give to a recursive schema that has no name. */
const ANONYMOUS = /^(?:__schema)?\d+$/;

/** The schemas of one document that have names. Equal ones share a name, and others never do. */
export class Components {
  readonly schemas: Record<string, JsonSchema> = Object.create(null);

  readonly #nameByIdentity = new Map<string, string>();
  readonly #shared: ReadonlyMap<string, string>;

  /** `shared` has a name for the JSON text of each unnamed schema that is used several times. */
  constructor(shared: ReadonlyMap<string, string>) {
    this.#shared = shared;
  }

  /**
   * A standalone schema as it stands in the document: what is named, shared or recursive in it has
   * become a component. `fallback` names what has no name, and `suffix` ends a name that is taken.
   */
  adopt(schema: JsonSchema, fallback: string, suffix: string = ""): JsonSchema {
    const { root, definitions } = this.#split(schema, fallback);
    const link = (node: JsonSchema): JsonSchema => {
      const linked = mapChildren(node, link);
      const definition = definitions.get(node.$ref);
      if (definition === undefined) return linked;
      const identity = identityOf(node.$ref, definitions);
      let name = this.#nameByIdentity.get(identity);
      if (name === undefined) {
        name = this.#claim(definition.name, suffix);
        this.#nameByIdentity.set(identity, name);
        this.schemas[name] = link(definition.body);
      }
      return { ...linked, $ref: COMPONENTS + name };
    };
    return link(root);
  }

  /** The components to which `user` refers, directly or through others, sorted by name. */
  usedBy(user: unknown): Record<string, JsonSchema> {
    const names = new Set(namesIn(user));
    for (const name of names) namesIn(this.schemas[name] ?? {}).forEach((each) => names.add(each));
    return Object.fromEntries([...names].sort().map((name) => [name, this.schemas[name]]));
  }

  #claim(wanted: string, suffix: string): string {
    const valid = wanted.replace(/[^\w.-]+/g, "_");
    const isTaken = (name: string): boolean => name in this.schemas;
    const name = isTaken(valid) ? freeName(valid + suffix, isTaken) : valid;
    this.schemas[name] = {};
    return name;
  }

  /** Takes all that becomes a component out of `schema`, and leaves references behind. */
  #split(
    { $defs = {}, ...top }: JsonSchema,
    fallback: string,
  ): { root: JsonSchema; definitions: Definitions } {
    const definitions: Definitions = new Map();
    // Valibot writes a recursive schema twice: where it is used, and among the definitions.
    const keyByText = new Map<string, string>();
    const keyByReference = new Map<string, string>();
    const define = (key: string, body: JsonSchema, given: string | undefined): string => {
      const text = JSON.stringify(body);
      const name = given ?? this.#shared.get(text) ?? fallback;
      definitions.set(key, { name, isAnonymous: given === undefined, body });
      keyByText.set(text, key);
      return key;
    };
    const lift = (node: JsonSchema): JsonSchema => {
      const name = nameOf(node);
      if (name === undefined && node.properties === undefined) return liftInside(node);
      const text = JSON.stringify(node);
      const isNew = !keyByText.has(text) && (name !== undefined || this.#shared.has(text));
      const key = isNew ? define(`#/lifted/${definitions.size}`, node, name) : keyByText.get(text);
      return key === undefined ? liftInside(node) : { $ref: key };
    };
    const liftInside = ({ id: _, ...node }: JsonSchema): JsonSchema => {
      const key = keyByReference.get(node.$ref);
      return mapChildren(key === undefined ? node : { ...node, $ref: key }, lift);
    };

    for (const [key, body] of Object.entries<JsonSchema>($defs)) {
      const defined = define(`#/$defs/${key}`, body, ANONYMOUS.test(key) ? nameOf(body) : key);
      for (const reference of referencesTo(key)) keyByReference.set(reference, defined);
    }
    const refersToItself = JSON.stringify([top, $defs]).includes('"$ref":"#"');
    const root = refersToItself ? { $ref: define("#", top, nameOf(top)) } : lift(top);
    // The loop also reaches the definitions that are added while it runs.
    for (const definition of definitions.values()) definition.body = liftInside(definition.body);
    return { root, definitions };
  }
}

/** `wanted`, or the first of `wanted2`, `wanted3` and so on that is free. */
export function freeName(wanted: string, isTaken: (name: string) => boolean): string {
  let name = wanted;
  for (let number = 2; isTaken(name); number++) name = wanted + number;
  return name;
}

/** "issues.read" becomes "IssuesRead". */
export function pascalCase(text: string): string {
  return text.split(/[\W_]+/).map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join("");
}

function nameOf({ id, title, properties }: JsonSchema): string | undefined {
  if (typeof id === "string" && id !== "") return id;
  return (properties && typeof title === "string" && pascalCase(title)) || undefined;
}

/** The references to a key of `$defs` that libraries write: each escapes it to another degree. */
function referencesTo(key: string): string[] {
  const pointer = key.replaceAll("~", "~0").replaceAll("/", "~1");
  return [key, pointer, encodeURIComponent(pointer)].map((each) => `#/$defs/${each}`);
}

/** A text that is equal for two definitions if they, and all that they refer to, are equal. */
function identityOf(key: string, definitions: Definitions): string {
  const keys = [key];
  const number = (node: JsonSchema): JsonSchema => {
    const copy = mapChildren(node, number);
    if (!definitions.has(node.$ref)) return copy;
    if (!keys.includes(node.$ref)) keys.push(node.$ref);
    return { ...copy, $ref: keys.indexOf(node.$ref) };
  };
  const parts = [];
  for (const each of keys) {
    const { name, isAnonymous, body } = definitions.get(each)!;
    parts.push(isAnonymous ? "" : name, number(body));
  }
  return JSON.stringify(parts);
}

function namesIn(value: unknown): string[] {
  const references = JSON.stringify(value).matchAll(/"\$ref":"#\/components\/schemas\/([^"]+)"/g);
  return Array.from(references, ([, name]) => name);
}
