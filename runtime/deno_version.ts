/** The version of Deno that runs this code, or `undefined` on another runtime. */
export const DENO_VERSION: string | undefined = globalThis.Deno?.version?.deno;

/** Whether this code runs on a Deno older than `version`, such as "2.5.2". */
export function isDenoBefore(version: string): boolean {
  if (DENO_VERSION === undefined) return false;
  const [own, other] = [DENO_VERSION, version].map((text) =>
    text.split(".").map((n) => parseInt(n))
  );
  const index = other.findIndex((part, i) => part !== own[i]);
  return index !== -1 && own[index] < other[index];
}
