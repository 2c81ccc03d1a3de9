// The types that other folders need, without loading any class.
export type { ErrorClass } from "./classified_error.ts";
export type { ClassifiedErrorOptions, DefineOptions, ErrorContext } from "./options.ts";
