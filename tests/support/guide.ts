// Reads docs/guide.md as its reader does: the sentence above a block says what to do with it.
import assert from "node:assert/strict";
import { readText } from "./files.ts";
import { ROOT } from "./process.ts";

const INSTRUCTION = /(Create|Change|Add this to the end of) `([^`]+)`:$/;

/** Each block of the guide. One that edits a file has its name, and the file's whole new text. */
export function guideSteps() {
  const guide = readText(`${ROOT}docs/guide.md`).replaceAll("\r\n", "\n");
  const files = new Map<string, string>();
  return [...guide.matchAll(/([^]*?)^```(\w+).*\n([^]*?)^```$/gm)].map((match) => {
    const [, prose, language, code] = match;
    if (language === "sh" || language === "nginx") return { language, code };
    const [, verb, file] = INSTRUCTION.exec(prose.replace(/\s+/g, " ").trim()) ??
      assert.fail(`the guide does not say which file this block is for:\n${code}`);
    const old = files.get(file);
    assert.equal(old === undefined, verb === "Create", `the guide says: ${verb} ${file}`);
    const text = verb === "Create"
      ? code
      : verb === "Change"
      ? patch(old, code)
      : `${old}\n${code}`;
    files.set(file, text);
    return { language, code, file, text };
  });
}

function patch(text: string, diff: string) {
  for (const hunk of diff.split(/^ …\n/m)) {
    const before = hunk.replace(/^\+.*\n/gm, "").replace(/^ /gm, "");
    assert.equal(text.split(before).length, 2, `these lines must be there once:\n${before}`);
    text = text.replace(before, () => hunk.replace(/^[ +]/gm, ""));
  }
  return text;
}
