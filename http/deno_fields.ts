// Two facts are costly to ask of the Web API, and Deno keeps them in fields with symbol keys. Where
// a field is missing, on another runtime or a later Deno, callers take a slower way to the same end.

/** Makes a reader of the field whose symbol has this description, in objects like `sample()`. */
export function denoField<T extends object>(
  description: string,
  sample: () => T,
): (object: T) => unknown {
  let key: symbol | null | undefined;
  return (object) => {
    if (key === undefined) {
      const keys = "Deno" in globalThis ? Object.getOwnPropertySymbols(sample()) : [];
      key = keys.find((each) => each.description === description) ?? null;
    }
    return key === null ? undefined : (object as Record<symbol, unknown>)[key];
  };
}
