import { checkOptionNames } from "../../internal/check_option.ts";
import { readString } from "../links.ts";

/** One call in a stack. */
export interface StackFrame {
  /** The function's name, or `<anonymous>`. */
  readonly function: string;
  /** The file's URL or path. */
  readonly file: string;
  /** The line, from 1. */
  readonly line: number;
  /** The column, from 1. */
  readonly column: number;
}

/** No real frame is longer, and the patterns below are spared text that is. */
const MAX_FRAME_LENGTH = 2048;

const POSITION = /:(\d{1,9}):(\d{1,9})\)?$/;

/**
 * The calls that led to an error, innermost first. Calls without a place in a file are left out.
 *
 * ```ts
 * import { stackFrames } from "@sluice/http/errors";
 *
 * const [{ file, line }] = stackFrames(new Error("here"));
 * ```
 */
export function stackFrames(error: unknown): StackFrame[] {
  let stack = readString(error, "stack") ?? "";
  // V8 puts the message first, and users' text in it may be dressed up as frames.
  const header = `: ${readString(error, "message") ?? ""}`;
  const start = stack.indexOf(": ");
  if (start >= 0 && stack.startsWith(header, start)) stack = stack.slice(start + header.length);
  return stack.split("\n").flatMap((line) => parseFrame(line) ?? []);
}

/** Reads V8's `at name (file:1:2)` and `at file:1:2`, and other engines' `name@file:1:2`. */
function parseFrame(text: string): StackFrame | undefined {
  const position = text.length <= MAX_FRAME_LENGTH ? POSITION.exec(text) : null;
  if (!position) return undefined;
  const call = text.slice(0, position.index);
  const parts = text.endsWith(")")
    ? /^ +at (?:async )?(.*?) \((.+)$/.exec(call)
    : /^ +at (?:async )?()(.+)$/.exec(call) ?? /^([^@:]*)@(.+)$/.exec(call);
  if (!parts) return undefined;
  return {
    function: parts[1] || "<anonymous>",
    file: parts[2],
    line: Number(position[1]),
    column: Number(position[2]),
  };
}

/**
 * An error's stack as text, one frame to a line, each written by `formatFrame`.
 *
 * ```ts
 * import { formatStack } from "@sluice/http/errors";
 *
 * formatStack(new Error("here"), { formatFrame: (frame) => `${frame.file}#L${frame.line}` });
 * ```
 */
export function formatStack(
  error: unknown,
  options: { formatFrame?: (frame: StackFrame) => string } = {},
): string {
  const formatFrame = frameFormatter("formatStack", options);
  return stackFrames(error).map((frame) => formatFrame(frame)).join("\n");
}

/** Checks the options of `caller`, and gives the way to write a frame that they ask for. */
export function frameFormatter(
  caller: string,
  options: { formatFrame?: (frame: StackFrame) => string },
): (frame: StackFrame) => string {
  checkOptionNames(caller, options, ["formatFrame"]);
  const { formatFrame = frameText } = options;
  return formatFrame;
}

/** A frame as V8 writes it, which editors and terminals make a link of. */
function frameText(frame: StackFrame): string {
  return `at ${frame.function} (${frame.file}:${frame.line}:${frame.column})`;
}
