import { decodeExactly, NOT_UTF8 } from "../formats/decode.ts";
import { Invalid, quote } from "../problem.ts";
import { absolutePath, readBytes } from "./files.ts";

/** The text of the file that a `_FILE` variable names, less the line break that editors add. */
export async function readSecretFile(path: string, cwd: string | URL = "."): Promise<string> {
  try {
    const { text, damaged } = decodeExactly(await readBytes(await absolutePath(path, cwd)));
    if (text.includes("\0")) throw new Invalid("is binary or UTF-32, expected text in UTF-8");
    if (damaged) throw new Invalid(`${NOT_UTF8}, or a binary key as base64`);
    return text.replace(/\r?\n$/, "");
  } catch (error) {
    throw error instanceof Invalid
      ? new Invalid(`the file ${quote(path)} ${error.message}`)
      : error;
  }
}
