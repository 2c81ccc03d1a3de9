const AUTHORITY = /^(?:\[[\da-f:.]+\]|[\w.~!$&'()*+,;=%-]+)(?::\d*)?$/i;
const ORIGIN = /^[a-z][a-z+]*:\/\/([^/]*)\//i;

/**
 * Makes a test of whether a request names a valid host. Deno builds `request.url` by joining the raw
 * Host header and the raw target, so `Host: a/admin?` would change the path that is routed.
 */
export function createHostCheck(): (url: string, host: string | null) => boolean {
  // Nearly every request names the same host as the one before it.
  let knownHost: string | null | undefined;
  let knownOrigin = "";
  return (url, host) => {
    if (host === knownHost && url.startsWith(knownOrigin)) return true;

    // HTTP/2 and HTTP/1.0 may leave the header out, and a target may be a whole URL of its own.
    const [origin, authority] = ORIGIN.exec(url) ?? ORIGIN.exec(`${url}/`) ?? [];
    if (origin === undefined || !isAuthority(authority)) return false;
    if (host !== null && !isAuthority(host)) return false;
    knownHost = host;
    knownOrigin = origin;
    return true;
  };
}

function isAuthority(text: string): boolean {
  return AUTHORITY.test(text) && URL.canParse(`http://${text}`);
}
