import { Elysia, NotFoundError } from "elysia";
import { type Apps, githubRoutes } from "../lib/work.ts";

// Elysia has hooks in place of middleware that wraps: they run before the handler, and not after.
function github(hook?: () => () => unknown) {
  const app = new Elysia();
  for (let i = 0; hook && i < 5; i++) app.onBeforeHandle(hook());
  for (const { method, pattern } of githubRoutes) {
    app.route(method, pattern, ({ params }) => ({ data: params ?? {}, status: 200 }));
  }
  return app.compile().fetch;
}

export const apps: Apps = {
  text: () => new Elysia().get("/hello", () => "Hello").compile().fetch,
  github: () => github(),
  middleware: () => github(() => () => {}),
  awaiting: () => github(() => async () => {}),
  thrown: () =>
    new Elysia()
      .onError(({ code, error }) => {
        if (code === "NOT_FOUND") return { errors: error.message, status: 404 };
      })
      .get("/users/:id", () => {
        throw new NotFoundError("no such user");
      }).compile().fetch,
};
