// One program for Deno, Node.js and Bun: `deno run -A main.ts`, `node main.ts` or `bun main.ts`.
// Instances that have the same REDIS_URL and SESSION_SECRET can take each other's place.
import {
  createLogger,
  EventHub,
  field,
  loadConfig,
  readiness,
  serve,
  serverConfig,
  withDefaults,
} from "@sluice/http";
import { redisBackplane, redisSessionStore } from "@sluice/http/redis";
import router from "./app.ts";
import { createNotes } from "./notes.ts";

const logger = createLogger();

// Deno Deploy kills an instance 5 s after its SIGINT, and instances share no disk.
const config = await loadConfig({
  server: withDefaults(serverConfig, { host: "0.0.0.0", shutdownTimeout: "3s" }),
  redisUrl: field.secret({ optional: true }),
  sessionSecret: field.secret({ min: 32, optional: true }),
}, { envFile: false, configFile: false });

if (config.redisUrl && !config.sessionSecret) {
  throw new Error("REDIS_URL needs SESSION_SECRET, or no instance could read another's cookies");
}
const redis = config.redisUrl && await connectToRedis(config.redisUrl.reveal());
const hub = new EventHub({ replay: 1000, retry: 250, backplane: redis && redisBackplane(redis) });
const notes = createNotes(hub, {
  secrets: [config.sessionSecret ?? crypto.randomUUID()],
  store: redis && redisSessionStore(redis),
});

router.get("/ready", readiness()).mount("/notes", notes.fetch);

try {
  await serve(router, { ...config.server, handleSignals: true }).finished;
} finally {
  await hub.close();
  redis?.destroy();
}

async function connectToRedis(url: string) {
  const { createClient } = await import("redis");
  return await createClient({ url })
    .on("error", (error: unknown) => logger.warn("Redis is unreachable", { error }))
    .connect();
}
