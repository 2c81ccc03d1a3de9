// The headers that carry what the body of an error does not say.

/** The code of the error's class. It counts only beside {@link RETRYABLE_HEADER}. */
export const CODE_HEADER = "x-error-code";

/** `true` or `false`. */
export const RETRYABLE_HEADER = "x-error-retryable";

/** The error's data, as percent-encoded JSON. */
export const DATA_HEADER = "x-error-data";

/** All that `errorFromResponse` reads, and that a browser hides from a page on another origin. */
export const ERROR_HEADERS: readonly string[] = [
  "retry-after",
  "x-error-id",
  "x-error-code",
  "x-error-retryable",
  "x-error-data",
];
