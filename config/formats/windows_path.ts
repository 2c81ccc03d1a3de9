import { Invalid } from "../problem.ts";

/** Whether text between double quotes is a path to its writer, as `C:\new` is, and has an escape. */
export function isWindowsPath(written: string): boolean {
  return /^([A-Za-z]:|\.\.?)\\[0abefnrtvLNP_]\w/.test(written);
}

/** Throws for such text in a config file. */
export function refuseWindowsPath(written: string, line: number | undefined): void {
  if (!isWindowsPath(written)) return;
  throw new Invalid(
    "the backslash could start an escape or be part of a path: " +
      "write each one of a path as \\\\, or a line break as \\u000a",
    line,
  );
}
