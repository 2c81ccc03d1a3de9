import { chmodSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readText, tempFolder } from "./files.ts";
import { ROOT, spawn } from "./process.ts";
import { until } from "./wait.ts";

/** The nginx blocks that docs/deploy.md prints, in their order. */
export const documentedBlocks = () =>
  [...readText(`${ROOT}docs/deploy.md`).matchAll(/^```nginx\r?\n([^]*?)^```/gm)]
    .map(([, block]) => block);

/** Runs nginx with `http` as its http block. Use `await using`. */
export async function startNginx(program: string, http: string) {
  const { path: folder, remove } = tempFolder();
  // As root, nginx gives its workers to another user.
  chmodSync(folder, 0o777);
  const paths = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    .map((name) => `${name}_temp_path ${join(folder, name)};`).join("\n");
  const file = join(folder, "nginx.conf");
  const write = (http: string) =>
    writeFileSync(
      file,
      `daemon off; pid ${folder}/pid; error_log stderr notice; events {}
      http { access_log off; ${paths}\n${http}\n}`,
    );
  write(http);
  const nginx = spawn([program, "-p", folder, "-e", "stderr", "-c", file]);
  const count = (pattern: RegExp) => nginx.output.stderr.match(pattern)?.length ?? 0;
  await until(() => {
    if (count(/\[emerg\]/g)) throw new Error(nginx.output.stderr);
    return count(/start worker process \d/g);
  });
  return {
    output: nginx.output,
    /** Resolves once the old worker takes no more connections. */
    async reload(http: string) {
      const before = count(/gracefully shutting down/g);
      write(http);
      nginx.kill("SIGHUP");
      await until(() => count(/gracefully shutting down/g) > before);
    },
    async [Symbol.asyncDispose]() {
      nginx.kill("SIGTERM");
      await nginx.exited;
      remove();
    },
  };
}
