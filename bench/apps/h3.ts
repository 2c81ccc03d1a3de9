import { H3, HTTPError, type HTTPMethod, type Middleware } from "h3";
import { type Apps, githubRoutes } from "../lib/work.ts";

function github(middleware?: Middleware) {
  const app = new H3();
  for (let i = 0; middleware && i < 5; i++) app.use(middleware);
  for (const { method, pattern } of githubRoutes) {
    app.on(
      method as HTTPMethod,
      pattern,
      (event) => ({ data: event.context.params ?? {}, status: 200 }),
    );
  }
  return app.fetch;
}

export const apps: Apps = {
  text: () => new H3().get("/hello", () => "Hello").fetch,
  github: () => github(),
  middleware: () => github((_event, next) => next()),
  awaiting: () => github(async (_event, next) => await next()),
  thrown: () =>
    new H3({
      onError: ({ message, status }) => Response.json({ errors: message, status }, { status }),
    }).get("/users/:id", () => {
      throw new HTTPError({ status: 404, message: "no such user" });
    }).fetch,
};
