import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { ROOT } from "../support/process.ts";
import { test } from "../support/test.ts";

const PAGES = [
  "README.md",
  "CONTRIBUTING.md",
  ...readdirSync(`${ROOT}docs`).filter((name) => name.endsWith(".md")).map((name) =>
    `docs/${name}`
  ),
];

/** A page without its code blocks, in which `#` and brackets mean something else. */
const proseOf = (page: string) =>
  readFileSync(ROOT + page, "utf8").replace(/^ *(`{3,})[^]*?^ *\1/gm, "");

/** The targets of inline links, images, reference definitions and HTML attributes. */
function linksIn(prose: string) {
  const link = /\]\(([^)\s]+)|^\[[^\]]+\]: +(\S+)|\b(?:href|src|srcset)="([^"]+)"/gm;
  return [...prose.replace(/`[^`]*`/g, "").matchAll(link)].map(([, a, b, c]) => a ?? b ?? c);
}

/** The anchors that GitHub gives to headings. One that repeats gets a number. */
function anchorsIn(prose: string) {
  const anchors = new Set<string>();
  for (const [, heading] of prose.matchAll(/^#{1,6} +(.+)$/gm)) {
    const name = heading.replace(/\]\([^)]*\)/g, "").toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "").replaceAll(" ", "-");
    let anchor = name;
    for (let n = 1; anchors.has(anchor); n++) anchor = `${name}-${n}`;
    anchors.add(anchor);
  }
  return anchors;
}

function resolves(page: string, link: string) {
  const [path, anchor] = link.split("#").map(decodeURIComponent);
  const target = path === "" ? page : posix.join(posix.dirname(page), path);
  if (target.startsWith("..") || !existsSync(ROOT + target)) return false;
  return anchor === undefined || !target.endsWith(".md") || anchorsIn(proseOf(target)).has(anchor);
}

test("every relative link in the docs leads to a file, and to its heading", () => {
  const links = PAGES.flatMap((page) => linksIn(proseOf(page)).map((link) => ({ page, link })))
    .filter(({ link }) => !/^[a-z]+:/.test(link));
  assert.ok(links.length > PAGES.length);
  const broken = links.filter(({ page, link }) => !resolves(page, link));
  assert.deepEqual(broken.map(({ page, link }) => `${page} links to ${link}`), []);
});

test("the check of links notices a missing file and a missing heading", () => {
  const verdicts = ["errors.md#retryoperation-options", "errors.md#nothing", "nothing.md"]
    .map((link) => resolves("docs/server.md", link));
  assert.deepEqual(verdicts, [true, false, false]);
});
