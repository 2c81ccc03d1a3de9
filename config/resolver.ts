import { REDACTED } from "../internal/redact.ts";
import { type ExplainedSetting, remember } from "./explain_config.ts";
import { redactVerdict, runCheck, verdictOf } from "./schema/field_spec.ts";
import { type Group, pathOf, type Setting } from "./schema/plan.ts";
import type { Origin } from "./schema/section.ts";
import { either, Invalid, quote } from "./problem.ts";
import { HiddenText, redact, redactRefused } from "./schema/secret.ts";
import { isBlank, isNull, textsOf, type Tree } from "./formats/tree.ts";
import type { Candidates } from "./sources/candidates.ts";
import { Unset } from "./sources/expander.ts";
import type { Candidate } from "./sources/variables.ts";

/** What became of one setting. */
interface Outcome {
  setting: Setting;
  value?: unknown;
  source: string;
  failed?: boolean;
  /** A `${NAME}` in it was replaced. */
  expanded?: boolean;
}

/** A secret this long is not in another value by chance. */
const UNMISTAKABLE_LENGTH = 12;

/** Gives each setting its value, and notes what is wrong on the way. */
export class Resolver {
  readonly #candidates: Candidates;
  readonly #incomplete: boolean;
  readonly #secrets = new Set<string>();
  // Worded last, since a secret that is read later may be part of a value that is read earlier.
  readonly #problems: (() => string)[] = [];

  /** `incomplete` says that a file was unusable, so that defaults and gaps prove nothing. */
  constructor(candidates: Candidates, incomplete: boolean) {
    this.#candidates = candidates;
    this.#incomplete = incomplete;
  }

  /** The frozen values, which are of use only if there are no problems. */
  async resolve(root: Group): Promise<{ config: object; problems: string[] }> {
    const { values } = await this.#group(root);
    return { config: values, problems: this.#problems.map((word) => word()) };
  }

  async #group(group: Group): Promise<{ values: object; outcomes: Outcome[] }> {
    const overridden = await this.#override(group);
    const entries: [string, unknown][] = [];
    const outcomes: Outcome[] = [];
    for (const child of group.children.values()) {
      if ("field" in child) {
        const outcome = overridden.get(child) ?? await this.#setting(child);
        entries.push([child.key, outcome.value]);
        outcomes.push(outcome);
      } else {
        const inner = await this.#group(child);
        entries.push([child.key, inner.values]);
        outcomes.push(...inner.outcomes);
      }
    }
    const values = Object.fromEntries(entries);
    const valid = !this.#incomplete && !outcomes.some(({ failed }) => failed);
    if (valid && group.override) {
      Object.assign(values, group.override.finish(values, originsIn(group, outcomes)));
    }
    Object.freeze(values);
    if (valid) this.#check(group, values, outcomes);
    remember(values, () => outcomes.map((outcome) => this.#explain(outcome)));
    return { values, outcomes };
  }

  #explain({ setting: { path, field }, value, source, expanded }: Outcome): ExplainedSetting {
    const text = value === undefined ? "" : field.kind.format(value);
    return { key: path, value: redact(text, this.#secretsIn([text], expanded)), source };
  }

  /**
   * The secrets that have got into another value. To hide a chance match, such as the user
   * "postgres", would be to tell everyone what the password is.
   */
  #secretsIn(texts: readonly string[], expanded = false): string[] {
    return [...this.#secrets].filter((secret) =>
      (expanded || secret.length >= UNMISTAKABLE_LENGTH) &&
      texts.some((text) => text.includes(secret))
    );
  }

  #check(group: Group, values: object, outcomes: readonly Outcome[]): void {
    for (const check of group.checks) {
      const verdict = verdictOf(check, values);
      if (verdict === undefined) continue;
      const words = new Set(verdict.split(/\W+/));
      const named = outcomes.filter(({ setting }) => words.has(setting.key));
      const sources = (named.length ? named : outcomes)
        .map(({ setting, source }) => `${setting.key}: ${source}`).join(", ");
      this.#problems.push(() =>
        `${group.path || "config"}: ${redact(verdict, this.#secrets)} (${sources})`
      );
    }
  }

  /** The outcomes that the group's overriding field decides, its own among them. */
  async #override({ override, children }: Group): Promise<Map<Setting, Outcome>> {
    const outcomes = new Map<Setting, Outcome>();
    const settings = [...children.values()].filter((child) => "field" in child);
    const leader = settings.find(({ key }) => key === override?.key);
    if (!override || !leader) return outcomes;
    const lead = await this.#setting(leader);
    outcomes.set(leader, lead);
    if (lead.value === undefined && !lead.failed) return outcomes;

    const { source } = lead;
    const parts = lead.failed ? {} : override.parts(lead.value);
    for (const setting of settings) {
      const text = parts[setting.key];
      const value = override.otherwise[setting.key];
      if (text !== undefined) {
        const node: Tree = { kind: "scalar", text, literal: true };
        outcomes.set(setting, await this.#setting(setting, [{ node, source }]));
      } else if (value !== undefined) {
        outcomes.set(setting, await this.#setting(setting, undefined, { setting, value, source }));
      }
    }
    return outcomes;
  }

  async #setting(
    setting: Setting,
    candidates: Iterable<Candidate> = this.#candidates.of(setting),
    lastResort?: Outcome,
  ): Promise<Outcome> {
    const { kind, check, fallback, optional } = setting.field;
    let empty: string | undefined;
    for (const candidate of candidates) {
      const { node: written, source } = candidate;
      // The line's own fault is among the problems already.
      if (written.kind === "scalar" && written.fault) return { setting, source, failed: true };
      let node: Tree | undefined;
      let expanded = false;
      try {
        node = await this.#candidates.open(setting, candidate);
        expanded = textsOf(node).join() !== textsOf(written).join();
        if (kind.secret) textsOf(node).forEach((text) => this.#secrets.add(text));
        if (isNull(node) || (isBlank(node) && !kind.takesEmpty)) {
          empty ??= source;
          continue;
        }
        const value = this.#noteSecrets(await kind.read(node));
        return { setting, value: runCheck(check, value), source, expanded };
      } catch (error) {
        if (!(error instanceof Invalid)) throw error;
        if (this.#candidates.passOver(candidate)) continue;
        if (error instanceof Unset && this.#incomplete) return { setting, source, failed: true };
        this.#problems.push(() => {
          const fault = node
            ? this.#refusal(setting, node, expanded, error.message)
            : error.message;
          return `${setting.path}: ${fault} (${source})`;
        });
        return { setting, source, failed: true };
      }
    }
    if (fallback !== undefined) {
      return { setting, value: this.#noteSecrets(fallback), source: "default" };
    }
    if (lastResort) return lastResort;
    if (!optional && !this.#incomplete) this.#problems.push(() => this.#missing(setting, empty));
    return { setting, source: "not set", failed: !optional };
  }

  /** The value and what is wrong with it, with no secret in either. */
  #refusal({ field }: Setting, node: Tree, expanded: boolean, reason: string): string {
    const texts = textsOf(node);
    // A check of a list of secrets may quote a single item.
    const secrets = field.kind.secret
      ? texts.flatMap((text) => [text, ...text.split(/[,"]/).map((item) => item.trim())])
      : this.#secretsIn(texts, expanded);
    const value = field.kind.secret && node.kind === "scalar" ? REDACTED : show(node, secrets);
    return `${value} ${redactVerdict(reason, secrets)}`;
  }

  #noteSecrets(value: unknown): unknown {
    for (const item of [value].flat()) {
      if (item instanceof HiddenText) this.#secrets.add(item.reveal());
    }
    return value;
  }

  #missing(setting: Setting, empty: string | undefined): string {
    const { path, names, field } = setting;
    const forbidden = this.#candidates.forbidden(setting);
    return `${path}: is required: set ${either(names)} to ${field.kind.expected}` +
      (empty ? ` (${empty} has no value)` : "") +
      (forbidden.length ? ` (--allow-env does not cover ${either(forbidden)})` : "");
  }
}

function originsIn(group: Group, outcomes: readonly Outcome[]): Map<string, Origin> {
  const own = outcomes.filter(({ setting }) => setting.path === pathOf(group.path, setting.key));
  return new Map(
    own.map((
      { setting: { key, field }, source },
    ) => [key, { field, isDefault: source === "default" }]),
  );
}

function show(node: Tree, secrets: readonly string[]): string {
  if (node.kind !== "scalar") return node.kind === "list" ? "the list" : "the section";
  // JSON in a variable is a whole section, and may hold a password that no field declares.
  return /^\s*\[?\s*\{\s*"/.test(node.text)
    ? "the JSON text"
    : quote(redactRefused(node.text, secrets));
}
