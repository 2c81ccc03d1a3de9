// Compiled alone: a package that imports nothing but the contract's sub-path.
import { endpoint, type ErrorOf, type InputOf, type ResultOf } from "@sluice/http/contract";
import { z } from "zod";

export const read = endpoint("GET /:id", { query: z.object({}), response: z.set(z.date()) });
export const inputs = (input: InputOf<typeof read>) => [input, input.params] as const;
export const results = (result: ResultOf<typeof read>) => [result];
export const errors = (error: ErrorOf<typeof read>) => [error];
export const missing = (error: ErrorOf<typeof read>) => error.code === "NOT_FOUND" && error;
