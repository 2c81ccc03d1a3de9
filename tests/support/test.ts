/** Declares a test. */
export const test = Deno.test;
