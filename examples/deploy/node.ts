// For Node.js, which has no server of its own for fetch handlers: npm install @sluice/http srvx
import process from "node:process";
import { serve } from "srvx";
import router from "./app.ts";

serve({
  hostname: process.env.HOST ?? "127.0.0.1",
  port: process.env.PORT ?? 8080,
  fetch: (request) => router.fetch(request, { remoteAddr: { hostname: request.ip, port: 0 } }),
});
