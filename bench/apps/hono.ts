import { Hono, type MiddlewareHandler } from "hono";
import { HTTPException } from "hono/http-exception";
import { type Apps, githubRoutes } from "../lib/work.ts";

function github(middleware?: MiddlewareHandler) {
  const app = new Hono();
  for (let i = 0; middleware && i < 5; i++) app.use(middleware);
  for (const { method, pattern } of githubRoutes) {
    app.on(method, pattern, (c) => c.json({ data: c.req.param(), status: 200 }));
  }
  return app.fetch;
}

export const apps: Apps = {
  text: () => new Hono().get("/hello", (c) => c.text("Hello")).fetch,
  github: () => github(),
  middleware: () => github((_c, next) => next()),
  awaiting: () =>
    github(async (_c, next) => {
      await next();
    }),
  thrown: () =>
    new Hono()
      .get("/users/:id", () => {
        throw new HTTPException(404, { message: "no such user" });
      })
      .onError((error, c) => {
        const status = error instanceof HTTPException ? error.status : 500;
        return c.json({ errors: error.message, status }, status);
      }).fetch,
};
