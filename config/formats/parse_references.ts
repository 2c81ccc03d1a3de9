import { Invalid } from "../problem.ts";
import { MAX_DEPTH } from "./tree.ts";

/** Plain text and references to variables, in order. */
export type Template = (string | Reference)[];

/** `${NAME}`, or one of the longer forms that shells and Compose share. */
export interface Reference {
  name: string;
  /** `-` gives a default, `+` a text for when it is set, and `?` demands a value. */
  operator?: "-" | "+" | "?";
  /** The operator came after a colon, so an empty variable counts as unset. */
  emptyIsUnset: boolean;
  /** What follows the operator. */
  operand: Template;
}

const AS_TEXT = "write $${ to keep it as text";

/** Splits a value at its references. Errors quote no more of it than a variable's name. */
export function parseReferences(text: string): Template {
  const token = /\$\$\{|\$\{(?:([A-Za-z_]\w*)(?:(\})|(:?)([-+?])|(:))?)?|[{}]/g;

  function template(depth: number, owner?: string): Template {
    if (depth > MAX_DEPTH) throw new Invalid(`nests \${…} more than ${MAX_DEPTH} levels deep`);
    const parts: Template = [];
    // Braces in a default come in pairs, as those of JSON do.
    let braces = 0;
    for (let from = token.lastIndex;; from = token.lastIndex) {
      const match = token.exec(text);
      if (!match && owner) throw new Invalid(`has a "\${${owner}" that no "}" closes: ${AS_TEXT}`);
      parts.push(text.slice(from, match?.index));
      if (!match) return parts;
      const [whole, name, closed, colon, operator, loneColon] = match;
      if (whole === "}" && owner && braces === 0) return parts;
      if (!whole.startsWith("${")) {
        braces += whole === "}" ? -1 : 1;
        parts.push(whole.replace("$$", "$"));
      } else if (closed) parts.push({ name, emptyIsUnset: false, operand: [] });
      else if (operator) {
        const operand = template(depth + 1, name);
        parts.push({ name, operator: operator as "-", emptyIsUnset: colon === ":", operand });
      } else if (loneColon) {
        throw new Invalid(
          `has "\${${name}:" with no "-" after it: write a default as \${${name}:-value}`,
        );
      } else {
        throw new Invalid(
          `has a "\${" that is not of the form \${NAME} or \${NAME:-default}: ${AS_TEXT}`,
        );
      }
    }
  }

  return template(0);
}
