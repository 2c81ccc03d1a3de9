// The cache picks a response by the request as it sees it, and other layers may see another one.
import { pathOf, searchOf } from "../../internal/url_path.ts";
import { type Context, requestVersions } from "../../router/mod.ts";
import { namesIn } from "./header_edits.ts";
import { originOf, type Target } from "./keys.ts";
import type { CachePolicy, Snapshot } from "./record.ts";

/** How the request differs in the layers round the cache. */
export interface Rewrites {
  /** The headers that an outer layer has removed. */
  readonly removedBefore: readonly string[];
  /** The headers that an inner layer has set. */
  readonly setAfter: readonly string[];
  /** Whether an inner layer has chosen another URL. */
  readonly hasOtherUrl: boolean;
}

/** Call this before `next`, and the function that it gives afterwards. */
export function watchRewrites(request: Request, ctx: Context, { headers }: Target): () => Rewrites {
  const earlier = requestVersions(ctx);
  const [sent = request] = earlier;
  const removedBefore = sent === request
    ? []
    : [...sent.headers.keys()].filter((name) => !headers.has(name));
  return () => {
    // The request itself is among them, since some runtimes let its headers be changed.
    const later = [request, ...requestVersions(ctx).slice(earlier.length)];
    const setAfter = later.flatMap((each) => [...each.headers])
      .filter(([name, value]) => headers.get(name) !== value).map(([name]) => name);
    return {
      removedBefore,
      setAfter,
      hasOtherUrl: !later.every(({ url }) => isAtOrBelow(url, request.url)),
    };
  };
}

/** What is left of a policy, given that its `vary` is matched against the cache's own request. */
export function despiteRewrites(
  policy: CachePolicy,
  { headers, edits }: Snapshot,
  { removedBefore, setAfter, hasOtherUrl }: Rewrites,
): CachePolicy | undefined {
  const { vary, audience } = policy;
  // Inner layers saw the same request as the cache, so for them a removed header was absent.
  const innerVary = [...headers, ...edits.map(([, ...header]) => header)]
    .flatMap(([name, value]) => name === "vary" ? namesIn(value) : []);
  const isHidden = (name: string): boolean =>
    setAfter.includes(name) || (removedBefore.includes(name) && !innerVary.includes(name));
  if (vary.some(isHidden)) return undefined;
  // `/users/ada` may be public, but that says nothing of the `/me` that led to it.
  const namesCredentials = vary.includes("cookie") &&
    (audience === "cookie" || vary.includes("authorization"));
  return hasOtherUrl && !namesCredentials ? { ...policy, audience: "anonymous" } : policy;
}

/** Whether `url` is `whole`, or what a mount leaves of it. */
function isAtOrBelow(url: string, whole: string): boolean {
  const path = pathOf(url);
  return (path === "/" || pathOf(whole).endsWith(path)) && searchOf(url) === searchOf(whole) &&
    originOf(url) === originOf(whole);
}
