type Request = { name: "env"; variable: string } | { name: "read"; path: string };

interface Runtime {
  Deno?: { permissions?: { querySync?(request: Request): { state: string } } };
}

/**
 * Whether the runtime allows this without asking. Trying and catching would not do: in a terminal,
 * Deno stops at a prompt first, and `node:` modules have no way to ask beforehand.
 */
export function isAllowed(request: Request): boolean {
  const status = (globalThis as Runtime).Deno?.permissions?.querySync?.(request);
  return status === undefined || status.state === "granted";
}
