// A message board: a JSON API under /api, its documentation at /docs, and a live page at /.
// Run it with `deno task start`.
import {
  createLogger,
  EventHub,
  field,
  loadConfig,
  serve,
  serverConfig,
  withDefaults,
} from "@sluice/http";
import { redisBackplane, redisRateLimitStore } from "@sluice/http/redis";
import { createBoard } from "./board.ts";
import { memoryTable, Messages, redisTable } from "./messages.ts";

const logger = createLogger();

const config = await loadConfig({
  server: withDefaults(serverConfig, { host: "127.0.0.1" }),
  redisUrl: field.secret({
    env: "REDIS_URL",
    optional: true,
    description: "Boards with the same Redis share their messages, events and rate limit.",
  }),
  writesPerMinute: field.integer({ min: 1, default: 60, description: "For each client." }),
  trustedProxies: field.integer({
    min: 0,
    default: 0,
    description: "Proxies in front of the board.",
  }),
}, { prefix: "BOARD", logger });

const redis = config.redisUrl && await connectToRedis(config.redisUrl.reveal());
const hub = new EventHub({
  replay: 1000,
  retry: 1000,
  logger,
  backplane: redis && redisBackplane(redis),
});

const board = createBoard({
  app: { hub, messages: new Messages(redis ? redisTable(redis) : memoryTable()) },
  logger,
  writeLimit: {
    limit: config.writesPerMinute,
    window: 60_000,
    trustedProxies: config.trustedProxies,
    store: redis && redisRateLimitStore(redis),
  },
});

try {
  await serve(board, { ...config.server, logger, handleSignals: true }).finished;
} finally {
  await hub.close();
  redis?.destroy();
}

async function connectToRedis(url: string) {
  const { createClient } = await import("redis");
  // Without an offline queue, a request fails at once while Redis is away, and does not wait.
  return await createClient({ url, disableOfflineQueue: true })
    .on("error", (error: unknown) => logger.warn("Redis is unreachable", { error }))
    .connect();
}
