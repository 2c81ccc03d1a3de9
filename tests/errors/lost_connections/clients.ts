// Runs on Deno, Node and Bun. Calls each upstream with each client, and prints the verdicts.
import http from "node:http";
import http2 from "node:http2";
import https from "node:https";
import process from "node:process";
import { isRetryable, safeError } from "../../../errors/mod.ts";

const CLIENTS = {
  fetch: (url, body) =>
    fetch(url, { method: body ? "POST" : "GET", body }).then((response) => response.text()),
  "node:http": (url, body) =>
    new Promise((resolve, reject) => {
      const options = { method: body ? "POST" : "GET", agent: false };
      (url.startsWith("https") ? https : http).request(url, options, (response) => {
        response.on("error", reject).on("end", resolve).resume();
      }).on("error", reject).end(body);
    }),
  "node:http2": (url, body) =>
    new Promise((resolve, reject) => {
      const session = http2.connect(url).on("error", reject);
      session.request({ ":method": body ? "POST" : "GET" })
        .on("error", reject).on("close", resolve).resume().end(body);
    }),
};

const large = new Uint8Array(8 * 1024 * 1024);
const upstreams = JSON.parse(process.env.UPSTREAMS);
const outcomes = [];
const waiting = new Set();
process.on("exit", () => waiting.size && console.error("never settled:", ...waiting));
for (const [client, call] of Object.entries(CLIENTS)) {
  // Node 20's fetch never settles if its first connection is closed while its parser still loads.
  const answering = upstreams.find(({ name }) => name === "http: no HTTP");
  if (client === "fetch") await fetch(answering.url).catch(() => {});
  const speaks = ({ protocol }) =>
    protocol === "h2"
      ? client === "node:http2" || (client === "fetch" && "Deno" in globalThis)
      : client !== "node:http2";
  await Promise.all(
    upstreams.filter(speaks).map(async ({ name, url, upload, retryable }) => {
      waiting.add(`${client}, ${name}`);
      try {
        await call(url, upload ? large : undefined);
        outcomes.push({ name: `${client}, ${name}`, failed: false });
      } catch (error) {
        const safe = safeError(error);
        const chain = [safe, ...safe.causes ?? []].map(({ name, code, message }) =>
          `${name} [${code}] ${message}`
        );
        outcomes.push({
          name: `${client}, ${name}`,
          failed: true,
          right: isRetryable(error) === retryable,
          chain,
        });
      }
      waiting.delete(`${client}, ${name}`);
    }),
  );
}
process.stdout.write(JSON.stringify(outcomes), () => process.exit());
