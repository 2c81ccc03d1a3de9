import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { readText } from "../support/files.ts";
import { ROOT, spawnProgram } from "../support/process.ts";
import { until } from "../support/wait.ts";
import { test } from "../support/test.ts";

test("the README's example brings an error and an event to its client", async () => {
  const [, code] = /```ts\n([^]*?)```/.exec(readText(`${ROOT}README.md`));
  assert.match(code, /port: 8080/);
  await using example = spawnProgram(code.replace("port: 8080", "port: 0"));
  const url = await example.url();
  await until(() => example.output.stdout.endsWith("seat 7 is taken\n7\n"));

  assert.match(await (await fetch(`${url}/docs`)).text(), /<title>Seats/);
  const booked = await fetch(`${url}/seats/8`, { method: "POST" });
  assert.deepEqual(await booked.json(), { data: { seat: 8 }, status: 200 });
  await until(() => example.output.stdout.endsWith("\n7\n8\n"));
});

test("the README lists every page of the manual", () => {
  const [, table] = readText(`${ROOT}README.md`).split("## Manual");
  const pages = readdirSync(`${ROOT}docs`).filter((name) => name.endsWith(".md"));
  assert.deepEqual(pages.filter((name) => !table.includes(`(docs/${name})`)), []);
});
