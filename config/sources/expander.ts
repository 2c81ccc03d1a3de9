import type { Logger } from "../../log/logger.ts";
import { parseReferences, type Reference, type Template } from "../formats/parse_references.ts";
import { mapScalars, MAX_DEPTH, MAX_SIZE, type Scalar, type Tree } from "../formats/tree.ts";
import { Invalid } from "../problem.ts";
import { reportServiceLink } from "./service_link.ts";
import type { Candidate, Variable, Variables } from "./variables.ts";

/** A variable that a value needs is not set. */
export class Unset extends Invalid {}

/** The value that is being expanded, and the way to it from a setting. */
interface Scope {
  node: Scalar;
  source: string;
  secret: boolean;
  trail: readonly Variable[];
}

/** Replaces `${NAME}` and its longer forms in the values of files. */
export class Expander {
  readonly #variables: Variables;
  readonly #logger: Logger;
  readonly #expanded = new Map<Scalar, string>();
  readonly #warned = new Set<string>();
  #added = 0;

  constructor(variables: Variables, logger: Logger) {
    this.#variables = variables;
    this.#logger = logger;
  }

  /** The value with each reference replaced. No warning quotes a part of a `secret` one. */
  expand({ node, source }: Candidate, secret = false): Tree {
    return mapScalars(node, (scalar) => {
      const text = this.#scalar({ node: scalar, source, secret, trail: [] });
      if (text === scalar.text) return scalar;
      return { ...scalar, text, value: scalar.value === undefined ? undefined : text };
    });
  }

  #scalar(scope: Scope): string {
    const { text, literal } = scope.node;
    if (literal) return text;
    this.#warnOfMissingBraces(scope);
    let template: Template;
    try {
      template = parseReferences(text);
    } catch (error) {
      if (!(error instanceof Invalid) || scope.trail.length === 0) throw error;
      throw new Invalid(`uses ${scope.source}, which ${error.message}`);
    }
    return this.#fill(template, scope);
  }

  #fill(template: Template, scope: Scope): string {
    return template.map((part) => {
      if (typeof part === "string") return part;
      const value = this.#reference(part, scope);
      this.#added += value.length;
      if (this.#added <= MAX_SIZE) return value;
      throw new Invalid(`\${${part.name}} takes the expansions past 1 MiB`);
    }).join("");
  }

  #reference(reference: Reference, scope: Scope): string {
    const { name, operator, emptyIsUnset, operand } = reference;
    const variable = this.#lookUp(reference, scope);
    const value = variable && this.#valueOf(variable, scope);
    if (value !== undefined && !(emptyIsUnset && value === "")) {
      return operator === "+" ? this.#fill(operand, scope) : value;
    }
    const forbidden = this.#variables.forbidden.has(name);
    if (operator === "-" || operator === "+") {
      if (forbidden && this.#isNew(`forbidden ${name}`)) {
        this.#logger.warn(`config: --allow-env does not cover ${name}, so it counts as unset`, {
          usedBy: scope.source,
        });
      }
      return operator === "-" ? this.#fill(operand, scope) : "";
    }
    const through = scope.trail.length ? ` (through ${namesOf(scope.trail)})` : "";
    const note = operand.filter((part) => typeof part === "string").join("").trim();
    const advice = note && !scope.secret
      ? note
      : operator
      ? "set it"
      : `set it, give it a default as in \${${name}:-value}, or write $\${ to keep it as text`;
    const reason = forbidden
      ? `may not be read: add ${name} to --allow-env`
      : `is ${value === undefined ? "not set" : "empty"}: ${advice}`;
    throw new Unset(`uses \${${name}}${through}, which ${reason}`);
  }

  #lookUp({ name, operator, operand }: Reference, scope: Scope): Variable | undefined {
    let values = [...this.#variables.history(name)];
    // In `PORT=${PORT:-80}`, the name means what it would without this line.
    const own = values.findIndex(({ node }) => node === scope.node);
    if (own >= 0 && (operator || own + 1 < values.length)) values = values.slice(own + 1);
    const [first, second] = values;
    if (!first?.serviceLink) return first;
    // The address may be just what is wanted, unless a port's number stands ready in its place.
    const other = second?.node.text ?? (operator === "-" ? operand.join("") : "");
    if (!/^\d+$/.test(other)) return first;
    if (this.#isNew(`link ${name}`)) reportServiceLink(name, first.node.text, this.#logger);
    return second;
  }

  #valueOf(variable: Variable, { secret, trail }: Scope): string {
    const { name, node, source } = variable;
    if (node.fault) throw new Invalid(`uses \${${name}}, which is faulty: ${node.fault}`);
    const known = this.#expanded.get(node);
    if (known !== undefined) return known;
    const path = [...trail, variable];
    if (trail.some((earlier) => earlier.node === node)) {
      throw new Invalid(`variables form a cycle: ${namesOf(path)}`);
    }
    if (path.length > MAX_DEPTH) {
      throw new Invalid(`\${${path[0].name}} leads through more than ${MAX_DEPTH} variables`);
    }
    const value = this.#scalar({ node, source, secret, trail: path });
    this.#expanded.set(node, value);
    return value;
  }

  /** Compose and shells replace `$NAME`. We do not, since passwords have such text by chance. */
  #warnOfMissingBraces({ node, source, secret }: Scope): void {
    if (node.plainDollar) return;
    const names = Array.from(node.text.matchAll(/(?<![$\\])\$([A-Za-z_]\w*)/g), (m) => m[1]);
    const found = names.find((name) => this.#variables.has(name));
    if (found === undefined || !this.#isNew(`braces ${source}`)) return;
    const name = secret ? "NAME" : found;
    this.#logger.warn(
      `config: $${name} is kept as text, though that variable is set (${source}): ` +
        `write \${${name}} to use its value`,
    );
  }

  #isNew(warning: string): boolean {
    return this.#warned.size < this.#warned.add(warning).size;
  }
}

function namesOf(trail: readonly Variable[]): string {
  return trail.map(({ name }) => name).join(" -> ");
}
