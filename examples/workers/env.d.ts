// The bindings of wrangler.json, and the secret.
declare namespace Cloudflare {
  interface Env {
    ROOMS: DurableObjectNamespace<import("./room.ts").Room>;
    SESSION_SECRET: string;
  }
}
