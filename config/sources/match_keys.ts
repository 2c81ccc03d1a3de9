import type { Logger } from "../../log/logger.ts";
import { fold, type Group, pathOf, type Setting, settingsOf } from "../schema/plan.ts";
import { place, quote } from "../problem.ts";
import { nearest, slipsIn } from "./nearest.ts";
import type { OwnNames } from "./own_names.ts";
import type { Sources } from "./read_sources.ts";
import { type Entry, isNull, type Mapping, textsOf } from "../formats/tree.ts";
import type { Candidate } from "./variables.ts";

const MAX_WARNINGS = 20;

/**
 * Pairs the keys of the config file with settings, and warns of the keys and variables in files
 * that set nothing. What is wrong is added to `sources.problems`.
 */
export function matchKeys(
  root: Group,
  sources: Sources,
  own: OwnNames,
  logger: Logger,
): Map<Setting, Candidate> {
  const settings = settingsOf(root);
  const matches = new Map<Setting, Candidate>();
  let warnings = 0;

  function warn(key: string, source: string, suggest: () => string | undefined): void {
    if (++warnings > MAX_WARNINGS) return;
    const near = suggest();
    let advice = near === undefined ? "" : `; the nearest known key is ${quote(near)}`;
    if (near === key) advice += ", written as nested keys and not with a dot";
    logger.warn(`config: unknown key ${quote(key)} in ${source} is ignored${advice}`);
  }

  function match(group: Group, mapping: Mapping, file: string): void {
    const chosen = new Map<Setting | Group, Entry>();
    for (const [key, entry] of mapping.entries) {
      const child = group.children.get(fold(key));
      const source = place(file, entry.line);
      const rival = child && chosen.get(child);
      if (!child) {
        if ((entry.anchored && !entry.merged && !isTypo(key, group)) || key === "$schema") continue;
        warn(pathOf(group.path, key), source, () => nearestKey(key, group, settings));
      } else if (rival && !rival.merged && !entry.merged) {
        const first = place(file, rival.line);
        sources.problems.push(
          `${child.path}: is spelt two ways, at ${first} and ${source}: keep one`,
        );
      } else if (!rival || !entry.merged) chosen.set(child, entry);
    }
    for (const [child, { node, line }] of chosen) {
      const source = place(file, line);
      if ("field" in child) matches.set(child, { node, source });
      else if (node.kind === "mapping") match(child, node, file);
      else if (!isNull(node)) {
        const found = node.kind === "list" ? "a list" : "a single value";
        const keys = [...child.children.values()].map(({ key }) => key).join(", ");
        sources.problems.push(`${child.path}: is ${found}, expected the keys ${keys} (${source})`);
      }
    }
  }

  if (sources.configFile) match(root, sources.configFile.root, sources.configFile.path);

  // Other tools read .env too, so only a name that looks meant for this service is remarked on.
  const used = new Set([...own.all, ...referencesIn(sources)]);
  for (const { path, variables } of sources.envFiles) {
    for (const [name, values] of variables) {
      if (used.has(name) || warnings > MAX_WARNINGS || !own.mayInclude(name)) continue;
      const source = place(path, values.at(-1)!.line);
      warn(name, source, () => own.meantBy(name) ?? nearest(name, own.all));
    }
  }
  if (warnings > MAX_WARNINGS) logger.warn("config: there are more unknown keys than these");
  return matches;
}

function referencesIn({ envFiles, configFile }: Sources): string[] {
  const nodes = envFiles.flatMap(({ variables }) => [...variables.values()].flat());
  const texts = (configFile ? [...nodes, configFile.root] : nodes).flatMap(textsOf);
  return Array.from(texts.join("\n").matchAll(/\$\{?(\w+)/g), (match) => match[1]);
}

function isTypo(key: string, group: Group): boolean {
  return nearest(key, [...group.children.keys()], slipsIn(key)) !== undefined;
}

function nearestKey(key: string, group: Group, all: readonly Setting[]): string | undefined {
  const siblings = [...group.children.values()].map((child) => child.key);
  // A right key on the wrong level is as common as a misspelt one.
  const misplaced = all.find((s) => [fold(s.key), fold(s.path)].includes(fold(key)));
  if (misplaced && !isTypo(key, group)) return misplaced.path;
  const sibling = nearest(key, siblings);
  return sibling && pathOf(group.path, sibling);
}
