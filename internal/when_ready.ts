/** Calls `then` with a value that may be a promise, and makes no promise where there was none. */
export function whenReady<Value, Result>(
  value: Value | PromiseLike<Value>,
  then: (value: Value) => Result | Promise<Result>,
): Result | Promise<Result> {
  return typeof (value as PromiseLike<Value> | undefined)?.then === "function"
    ? Promise.resolve(value).then(then)
    : then(value as Value);
}
