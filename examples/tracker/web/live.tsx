import { type ReactNode, useEffect, useState } from "react";
import { api, refresh } from "./api.ts";

/** Keeps the page up to date with everyone's changes, and shows whether it is connected. */
export function Live(): ReactNode {
  const [isLive, setLive] = useState(false);

  useEffect(() => {
    const stop = new AbortController();
    async function watch(): Promise<void> {
      const events = api.watchIssues({}, {
        signal: stop.signal,
        reconnect: { maxDelay: 5_000, onRetry: () => setLive(false) },
        onResponse({ ok }): void {
          setLive(ok);
          if (ok) refresh();
        },
      });
      for await (const _event of events) refresh();
    }
    watch().catch(() => setLive(false));
    return () => stop.abort();
  }, []);

  return (
    <span role="status" className={isLive ? "badge open" : "badge"}>
      {isLive ? "Live" : "Offline"}
    </span>
  );
}
