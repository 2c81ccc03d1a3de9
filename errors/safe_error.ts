import { chainOf } from "./chain.ts";

/** An error as plain data that can go into a log. */
export interface SafeError {
  name: string;
  message: string;
  stack?: string;
  causes?: SafeError[];
}

/** Any thrown value and its causes as plain data. It never throws. */
export function safeError(error: unknown): SafeError {
  const [first, ...causes] = chainOf(error).map((link): SafeError =>
    link instanceof Error
      ? { name: link.name, message: link.message, stack: link.stack }
      : { name: typeof link, message: String(link) }
  );
  return causes.length ? { ...first, causes } : first;
}
