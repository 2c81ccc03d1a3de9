// deno bench bench/errors_bench.ts
//
// Inputs vary and results are kept, so the optimiser can neither fold the work nor drop it. Rows
// that take nanoseconds do 1,000 operations a run: read their microseconds as nanoseconds each.
import {
  hasClass,
  InternalError,
  NotFoundError,
  packClass,
  ResourceError,
  unpackClass,
  wrap,
} from "../errors/mod.ts";
import { renderError } from "../errors/transport/render.ts";

const BATCH = 1000;
const random = (limit: number): number => Math.floor(Math.random() * limit);
const majors = Uint8Array.from({ length: BATCH }, () => random(256));
const minors = Uint16Array.from({ length: BATCH }, () => random(1024));
const indexes = Uint16Array.from({ length: BATCH }, () => random(16384));
const ids = Uint32Array.from(majors, (major, i) => packClass(major, minors[i], indexes[i]));
const mixed = Array.from(
  { length: BATCH },
  () => random(2) ? new NotFoundError("missing") : new InternalError("broken"),
);
const notFound = new NotFoundError("no such user", { context: { component: "users" } });
const plain = new Error("disk full");
const nested = new InternalError("a", { cause: new InternalError("b", { cause: notFound }) });

/** Where every result goes. */
export const kept: { value: unknown; ids: Uint32Array } = {
  value: undefined,
  ids: new Uint32Array(BATCH),
};
let turn = 0;

function row(group: string, name: string, work: () => unknown, baseline: boolean = false): void {
  Deno.bench(name, { group, baseline }, () => void (kept.value = work()));
}

row("ids", "pack x1000", () => {
  const packed = kept.ids;
  for (let i = 0; i < BATCH; i++) packed[i] = packClass(majors[i], minors[i], indexes[i]);
});

row("ids", "unpack x1000", () => {
  const sums = kept.ids;
  for (let i = 0; i < BATCH; i++) {
    const { major, minor, index } = unpackClass(ids[i]);
    sums[i] = major + minor + index;
  }
});

row("class match", "instanceof x1000", () => {
  let matches = 0;
  for (const error of mixed) if (error instanceof ResourceError) matches++;
  return matches;
}, true);

row("class match", "hasClass x1000", () => {
  let matches = 0;
  for (const error of mixed) if (hasClass(error, ResourceError)) matches++;
  return matches;
});

row("chain", "hasClass, third link", () => hasClass(nested, ResourceError));

row("creation", "new Error", () => new Error("no such user"), true);
row("creation", "new NotFoundError", () => new NotFoundError("no such user"));
row(
  "creation",
  "new NotFoundError with context",
  () => new NotFoundError("no such user", { context: { itemId: turn++ } }),
);

row("wrapping", "wrap a classified error", () => wrap(notFound, "cannot load the profile"));
row("wrapping", "wrap a plain error", () => wrap(plain, "cannot save"));

row("context", "withContext", () => notFound.withContext({ itemId: turn++ }));
row("context", "withContext, then read", () => notFound.withContext({ itemId: turn++ }).context);

row(
  "rendering",
  "Response.json alone",
  () => Response.json({ errors: notFound.message, status: 404 }, { status: 404 }),
  true,
);
row("rendering", "render a 404", () => renderError(notFound));
