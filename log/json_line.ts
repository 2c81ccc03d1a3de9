import { escapeControls, plainData } from "./format.ts";
import { type LogFields, type LogLevel, NO_FIELDS } from "./logger.ts";

/** Anything but printable ASCII, and the two characters of it that JSON escapes. */
const NEEDS_CARE = /[^ !#-[\]-~]/;

/** How many field names are remembered, and how long each may be: clients may choose them. */
const MAX_LABELS = 512;
const MAX_LABEL_LENGTH = 64;

/** For a field's name, the `,"name":` that goes before its value. */
const labels = new Map<string, string>();

let lastTime = NaN;
let lastOpening = "";

/** One JSON object. A field named like one of the line's own keys gets a leading underscore. */
export function jsonLine(
  now: number,
  level: LogLevel,
  message: string,
  bound: LogFields,
  own: LogFields,
): string {
  const members = flatMembers(bound, own) ?? anyMembers({ ...bound, ...own });
  if (now !== lastTime) {
    lastOpening = `{"time":"${new Date(now).toISOString()}","level":"`;
    lastTime = now;
  }
  return `${lastOpening}${level}","message":${quote(message)}${members}}`;
}

/** The usual line, whose fields hold no objects, needs no copy of them. Undefined for any other. */
function flatMembers(bound: LogFields, own: LogFields): string | undefined {
  const ownNames = Object.keys(own);
  let members = "";
  if (bound !== NO_FIELDS) {
    for (const name of Object.keys(bound)) {
      const overridden = ownNames.indexOf(name);
      if (overridden >= 0) ownNames.splice(overridden, 1);
      const member = flatMember(name, (overridden >= 0 ? own : bound)[name]);
      if (member === undefined) return undefined;
      members += member;
    }
  }
  for (const name of ownNames) {
    const member = flatMember(name, own[name]);
    if (member === undefined) return undefined;
    members += member;
  }
  return members;
}

function flatMember(name: string, value: unknown): string | undefined {
  const label = labels.get(name) ?? newLabel(name);
  if (label === undefined) return undefined;
  if (typeof value === "string") return label + quote(value);
  if (Number.isFinite(value) || typeof value === "boolean" || value === null) return label + value;
  return value === undefined ? "" : undefined;
}

/** Undefined for a name that changes, since it may then clash with another. */
function newLabel(name: string): string | undefined {
  if (isTaken(name)) return undefined;
  const label = `,${quote(name)}:`;
  if (labels.size === MAX_LABELS) labels.clear();
  if (name.length <= MAX_LABEL_LENGTH) labels.set(name, label);
  return label;
}

function anyMembers(fields: LogFields): string {
  const renamed: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(plainData(fields) as LogFields)) {
    renamed[isTaken(name) ? `_${name}` : name] = value;
  }
  const members = JSON.stringify(renamed).slice(1, -1);
  return members && `,${escapeControls(members)}`;
}

function isTaken(name: string): boolean {
  return name === "time" || name === "level" || name === "message" || name === "__proto__";
}

function quote(text: string): string {
  return NEEDS_CARE.test(text) ? escapeControls(JSON.stringify(text)) : `"${text}"`;
}
