import { Invalid } from "../problem.ts";

const PATH_START = /^(?:(?:[^\s\\]*[=;:])?[A-Za-z]:[\\/]|(?:\.\.?|~|%\w+%)\\|\\\\[\w.$?-]+\\)/;
const PATH_SETTING = /(?:^|[._-])(?:dir|directory|folder|path|file|root|home|user|username)$/i;

/** The advice for a backslash between double quotes in a config file. */
export const BACKSLASH_ADVICE: string = "the backslash could start an escape or be plain text, " +
  "as in a path: write each plain one as \\\\, or a line break as \\u000a";

/** Text between double quotes, without the backslashes that are plainly meant as such. */
function withoutDoubled(written: string): string {
  return written.replaceAll("\\\\", "/");
}

/** Whether text between double quotes is a path to its writer, as `C:\new` is, and has an escape. */
export function isWindowsPath(written: string): boolean {
  const single = withoutDoubled(written);
  if (PATH_START.test(written)) return /\\(?:[0abefnrtvxLNP_]\w|[abefrtv]$)/.test(single);
  // Nobody wants a form feed in the middle of "data\files".
  return !/\s/.test(written) && /\w\\[abefrv][a-z]{2}/.test(single);
}

/** Throws for such text in a config file. */
export function refuseWindowsPath(written: string, line: number | undefined): void {
  if (isWindowsPath(written)) throw new Invalid(BACKSLASH_ADVICE, line);
}

/** Whether the text is like `logs\new` or `CORP\tom`, which could as well be two lines or words. */
export function mayBePath(written: string): boolean {
  return !/\s/.test(written) && /\\[nt]\w/.test(withoutDoubled(written));
}

/** Whether a setting's name says that it is a path or an account, which has no line break or tab. */
export function namesPath(key: string): boolean {
  return PATH_SETTING.test(key.replace(/([a-z])([A-Z])/g, "$1_$2"));
}
