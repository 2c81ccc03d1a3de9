export interface TestOptions {
  ignore?: boolean;
  /** Why it is ignored. The report shows this after the name. */
  because?: string;
}

export interface TestContext {
  /** Runs a named part. If that fails, the test goes on, and fails at its end. */
  step(name: string, fn: TestBody): Promise<unknown>;
}

export type TestBody = (t: TestContext) => unknown;

/** What follows the name, for `test` and for each helper that declares tests. */
export type TestArguments<Body> = [body: Body] | [options: TestOptions, body: Body];

export function optionsAndBody<Body>(args: TestArguments<Body>): [TestOptions, Body] {
  return args.length === 1 ? [{}, args[0]] : args;
}

// Deno's own runner also finds leaked timers and sockets.
const nodeTest = "Deno" in globalThis ? undefined : (await import("node:test")).test;

function contextOf(t): TestContext {
  return {
    step: (name, fn) =>
      t.test(name, async (inner) => {
        try {
          await fn(contextOf(inner));
        } catch (error) {
          // Bun's report leaves the name of a step out.
          if ("Bun" in globalThis) console.error(`this step failed: ${name}`);
          throw error;
        }
      }),
  };
}

/** Declares a test, on any runtime. `onlyOn` and `notOn` in runtime.ts make its options. */
export function test(name: string, ...rest: TestArguments<TestBody>): void;
export function test(definition: TestOptions & { name: string; fn: TestBody }): void;
export function test(first, ...rest) {
  if (typeof first !== "string") return test(first.name, first, first.fn);
  const [{ ignore = false, because }, fn] = optionsAndBody<TestBody>(rest);
  const name = ignore && because ? `${first} (${because})` : first;
  if (nodeTest) nodeTest(name, { skip: ignore }, async (t) => void await fn(contextOf(t)));
  else Deno.test({ name, ignore, fn });
}

test.ignore = (name: string, ..._rest: TestArguments<TestBody>) =>
  test(name, { ignore: true }, () => {});
