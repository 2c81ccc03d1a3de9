import process from "node:process";
import { json, NotFoundError, Router, serve } from "@sluice/http";

const router = new Router()
  .get("/hello/:name", (_request, ctx) => json({ greeting: `Hello, ${ctx.params.name}!` }))
  .get("/lost", () => {
    throw new NotFoundError("nothing lives here");
  });

const port = Number(process.argv[2] ?? 8080);
await serve(router, { port, handleSignals: true }).finished;
