import { RequestContext } from "../../router/context.ts";

// A property, because an entry in a WeakSet for every request slows the garbage collector.
const PERSONAL = Symbol("personal");
type Marked = { [PERSONAL]?: true };

/**
 * Notes that the answer to this request depends on who asks. No `cache` then stores it, gives it to
 * a waiting request or answers with a stored response, in this router or across a mount.
 */
export function markPersonal(ctx: object): void {
  (outermost(ctx) as Marked)[PERSONAL] = true;
}

/** Whether {@link markPersonal} has been called for this request, so far. */
export function isPersonal(ctx: object): boolean {
  return (outermost(ctx) as Marked)[PERSONAL] === true;
}

/** The context of the first router that the request entered. Each mounted one has its own. */
export function outermost(ctx: object): RequestContext {
  let outer = ctx as RequestContext;
  while (outer.info instanceof RequestContext) outer = outer.info;
  return outer;
}
