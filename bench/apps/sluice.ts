import { json, type Middleware, NotFoundError, Router, text } from "../../mod.ts";
import { type Apps, githubRoutes } from "../lib/work.ts";

function github(...middleware: Middleware[]) {
  const router = new Router().use(...middleware);
  for (const { method, pattern } of githubRoutes) {
    router.add({ method, pattern, handlers: [(_request, ctx) => json(ctx.params)] });
  }
  return router.fetch;
}

const five = (make: () => Middleware) => Array.from({ length: 5 }, make);

export const apps: Apps = {
  text: () => new Router().get("/hello", () => text("Hello")).fetch,
  github: () => github(),
  middleware: () => github(...five(() => (_request, _ctx, next) => next())),
  awaiting: () => github(...five(() => async (_request, _ctx, next) => await next())),
  thrown: () =>
    new Router().get("/users/:id", () => {
      throw new NotFoundError("no such user");
    }).fetch,
};
