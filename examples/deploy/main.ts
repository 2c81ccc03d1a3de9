// For Deno Deploy, or any host that runs a process and sends it a signal to stop.
import { loadConfig, serve, serverConfig, withDefaults } from "@sluice/http";
import router from "./app.ts";

// Deploy kills an instance 5 s after its SIGINT, and instances share no disk.
const config = await loadConfig(
  {
    server: withDefaults(serverConfig, {
      host: "0.0.0.0",
      shutdownTimeout: "3s",
    }),
  },
  { envFile: false, configFile: false },
);

await serve(router, { ...config.server, handleSignals: true }).finished;
