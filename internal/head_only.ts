const marked = new WeakSet<object>();

/**
 * Notes that `layer` shows its request to none of the user's code, and needs only its method, URL and
 * headers, or our own readers. Where every layer of a route does, a `Request` need not be built. It
 * is a hint for speed alone.
 */
export function headOnly<Layer extends object>(layer: Layer, holds = true): Layer {
  if (holds) marked.add(layer);
  return layer;
}

/** Whether {@link headOnly} was given this layer. */
export function isHeadOnly(layer: object): boolean {
  return marked.has(layer);
}
