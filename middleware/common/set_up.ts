import { checkOptionNames as checkNames } from "../../internal/check_option.ts";

/** Throws for an option that `middleware` does not have, and for `use(cors)` without its call. */
export function checkOptionNames(middleware: string, options: unknown, known: string[]): void {
  if (options instanceof Request) {
    throw new TypeError(`${middleware} makes a middleware: write use(${middleware}())`);
  }
  checkNames(middleware, options, known);
}
