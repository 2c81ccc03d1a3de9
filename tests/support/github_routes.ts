import { readText } from "./files.ts";

/** The routes of the GitHub table, each with a path that it should answer and that path's params. */
export const githubRoutes = readText(new URL("../fixtures/github_routes.txt", import.meta.url))
  .split(/\r?\n/)
  .filter((line) => line !== "" && !line.startsWith("#"))
  .map((line) => {
    const [method, pattern] = line.split(" ");
    const params: Record<string, string> = {};
    const path = pattern.replace(/:(\w+)/g, (_, name) => params[name] = `my-${name}`);
    return { method, pattern, path, params };
  });
