// Errors that the library makes of a class it was handed. No constructor runs but the root's,
// since a subclass's may take anything.
import { ClassifiedError, type SEED, type Seed } from "./classified_error.ts";
import type { ClassifiedErrorOptions } from "./options.ts";

/** A function that makes errors for its caller, and so has no place in their stacks. */
type Maker = (...args: never[]) => unknown;

let skipsToNewTarget: boolean | undefined;

/** Makes an error of `type`. It takes over `options`, and the caller gives the error a stack. */
export function instantiate(
  type: object,
  message: string,
  options: ClassifiedErrorOptions & { [SEED]?: Seed },
): ClassifiedError {
  return Reflect.construct(ClassifiedError, [message, options], type as typeof Error);
}

/** Makes an error of `type` whose stack starts at the caller of `maker`, a plain `function`. */
export function instantiateAt(
  maker: Maker,
  type: { prototype: unknown },
  ...args: [message: string, options: ClassifiedErrorOptions & { [SEED]?: Seed }]
): ClassifiedError {
  // Taking a stack is most of an error's cost, and this way V8 takes it once instead of twice.
  skipsToNewTarget ??= probe();
  if (skipsToNewTarget) {
    const error = Reflect.construct(ClassifiedError, args, maker);
    return Object.setPrototypeOf(error, type.prototype as object);
  }
  return startStackAt(instantiate(type, ...args), maker);
}

/** Whether the engine leaves out of a stack all calls up to and including `new.target`. */
function probe(): boolean {
  const { stack } = Reflect.construct(Error, [], probe);
  return typeof stack === "string" && stack.includes("at ") && !stack.includes(`at ${probe.name} `);
}

/** Starts an error's stack at the caller of `maker`, where the runtime can. */
export function startStackAt<E extends Error>(error: E, maker: Maker): E {
  (Error as { captureStackTrace?(error: E, maker: Maker): void }).captureStackTrace?.(error, maker);
  return error;
}
