import { type ConfigOf, field, serverConfig, withDefaults } from "@sluice/http/config";

export const settings = {
  server: withDefaults(serverConfig, { host: "127.0.0.1" }),
  // No default: whoever knows a secret can sign in as any user.
  secrets: field.list(field.secret({ min: 32 }), { min: 1 }),
  dataDir: field.string({ default: "data" }),
  trustedProxies: field.integer({ min: 0, default: 0 }),
};

export type Config = ConfigOf<typeof settings>;
