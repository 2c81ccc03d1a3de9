import { register } from "node:module";
import process from "node:process";

register("./node_hooks.mjs", import.meta.url);
// The hooks' thread pipes into these, and a pipe's listener makes `console.log` throw on EPIPE.
for (const stream of [process.stdout, process.stderr]) stream.removeAllListeners("error");
