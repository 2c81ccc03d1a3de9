// Serves one app on a free loopback port and prints the URL: server.ts <work> <contender> [serve]
import { type Fetch, loadApps, type WORK } from "../lib/work.ts";

const [work, contender, host] = Deno.args;

async function load(): Promise<Fetch> {
  if (work === "realistic") return (await import("./realistic.ts")).realistic[contender]();
  if (contender !== "bare") return (await loadApps(contender))[work as keyof typeof WORK]();
  // It reads nothing, but it takes the request: Deno skips work for a handler without parameters.
  return (_request) =>
    Response.json({ data: { owner: "denoland", repo: "deno", number: "1234" }, status: 200 });
}

const handler = await load();
if (host === "serve") {
  const { serve } = await import("../../server/mod.ts");
  serve(handler, { port: 0, onListen: ({ url }) => console.log(url) });
} else {
  const onListen = ({ port }: Deno.NetAddr) => console.log(`http://127.0.0.1:${port}`);
  Deno.serve({ hostname: "127.0.0.1", port: 0, onListen }, handler);
}
