// main.ts <contender> <root> [variant]. The URL goes to standard error, since the log has the output.
import type { Start } from "./shared.ts";

const [contender, root, variant] = Deno.args;
const { start }: { start: Start } = await import(`./${contender}.ts`);
console.error(`http://127.0.0.1:${await start(root, variant)}`);
