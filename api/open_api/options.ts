import { checkOptionNames } from "../../internal/check_option.ts";
import { isGroup } from "../../router/registry.ts";

/** What an OpenAPI document says about the API as a whole. */
export interface OpenApiOptions {
  /** The name of the API. */
  title: string;
  /** The version of the API, such as `"1.0.0"`. */
  version: string;
  /** An introduction, in Markdown. */
  description?: string;
  /** The URLs that the paths are added to. Default: the host that serves the document. */
  servers?: readonly string[];
}

/** Throws unless `caller` was given a router and valid options. */
export function checkArguments(caller: string, router: unknown, options: OpenApiOptions): void {
  if (!isGroup(router)) {
    throw new TypeError(`${caller} takes a router or a group first, then { title, version }`);
  }
  checkOptionNames(caller, options, ["title", "version", "description", "servers"]);
  const { title, version, description = "", servers = [] } = options;
  for (const [name, value] of Object.entries({ title, version, description })) {
    if (typeof value === "string") continue;
    throw new TypeError(`${caller} ${name} is ${JSON.stringify(value)}; expected text`);
  }
  if (!Array.isArray(servers) || servers.some((url) => typeof url !== "string")) {
    throw new TypeError(
      `${caller} servers is ${JSON.stringify(servers)}; expected a list of URLs, such as ["/v1"]`,
    );
  }
}
