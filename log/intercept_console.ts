type Method = (...values: unknown[]) => unknown;

const originals = new WeakMap<object, Method>();

/**
 * Calls `before` ahead of every method of the console, until the function that it returns is
 * called. That keeps a program's own `console.log` from overtaking log lines that wait.
 */
export function interceptConsole(before: () => void): () => void {
  const target = console as unknown as Record<string, unknown>;
  const installed: [name: string, wrapper: Method][] = [];
  for (const [name, method] of Object.entries(Object.getOwnPropertyDescriptors(target))) {
    const original: unknown = method.value;
    if (typeof original !== "function" || !method.writable || originals.has(original)) continue;
    const wrapper = function (this: unknown, ...values: unknown[]): unknown {
      before();
      return original.apply(this, values);
    };
    originals.set(wrapper, original as Method);
    target[name] = wrapper;
    installed.push([name, wrapper]);
  }
  return () => {
    for (const [name, wrapper] of installed) {
      // What the program has put there meanwhile stays.
      if (target[name] === wrapper) Reflect.set(target, name, originals.get(wrapper));
    }
  };
}

/** The method that {@link interceptConsole} wrapped, or `method` itself if it is no wrapper. */
export function originalOf(method: unknown): unknown {
  return originals.get(method as object) ?? method;
}
