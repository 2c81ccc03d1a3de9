import { BadRequestError } from "../../errors/built_in.ts";
import { scopeOf } from "../../runtime/request_scope.ts";

/** A `..` that is no segment to a URL parser, but is one to servers that decode first or cut at `;`. */
const HIDDEN_PARENT = /(?:\/|%2f|%5c)(?:\.|%2e){2}(?:$|[/;]|%2f|%5c|%3b|%3f|%23)/i;

/**
 * The upstream's URL with the request's path and query added. They are assigned as parts and never
 * resolved against it, so `//host` stays a path, and `..` cannot leave the upstream's own path.
 */
export function targetOf(request: Request, upstream: string | URL, path: string | undefined): URL {
  const target = parseUpstream(upstream);
  const asked = URL.parse(request.url);
  if (asked === null) throw new BadRequestError("the Host header is not valid");
  if (path !== undefined) asked.pathname = path.startsWith("/") ? path : `/${path}`;
  if (HIDDEN_PARENT.test(asked.pathname)) {
    throw new BadRequestError('the path has a ".." beside an encoded separator or a semicolon');
  }
  // A mount gives "/" for both `/gql` and `/gql/`, but the upstream must see the difference.
  const isEmpty = path === undefined
    ? asked.pathname === "/" && scopeOf(request)?.isAtBarePrefix
    : path === "";
  if (!isEmpty) target.pathname = target.pathname.replace(/\/$/, "") + asked.pathname;
  target.search = target.search === "" ? asked.search : joinQueries(target, asked);
  target.hash = "";
  return target;
}

function parseUpstream(upstream: string | URL): URL {
  const url = URL.parse(String(upstream));
  if (url !== null && (url.username !== "" || url.password !== "")) {
    throw new TypeError(
      "forward url has a user name or a password; set authorization in the headers option instead",
    );
  }
  if (url?.protocol === "http:" || url?.protocol === "https:") return url;
  const shown = JSON.stringify(String(upstream).replace(/[^/]*@|\?.*/g, ""));
  throw new TypeError(`forward url is ${shown}; expected one that starts with http:// or https://`);
}

/** The upstream's own parameters, such as a key, are not the client's to repeat. */
function joinQueries(target: URL, asked: URL): string {
  const isFree = (pair: string): boolean =>
    [...new URLSearchParams(`&${pair}`).keys()].some((name) => !target.searchParams.has(name));
  return [target.search, ...asked.search.slice(1).split("&").filter(isFree)].join("&");
}
