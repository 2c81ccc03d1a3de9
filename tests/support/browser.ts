import type { Browser } from "playwright-core";
import { testWithProgram } from "./programs.ts";
import { optionsAndBody, type TestArguments, type TestContext } from "./test.ts";

// Without these, Chromium calls its maker's hosts at every start.
const OFFLINE_FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
];

/** A test with a headless Chromium of its own, which reaches loopback addresses only. */
export function browserTest(
  name: string,
  ...rest: TestArguments<(browser: Browser, t: TestContext) => void | Promise<void>>
) {
  const [options, fn] = optionsAndBody(rest);
  testWithProgram(name, ["chromium", "chromium-browser"], options, async (executablePath, t) => {
    const { chromium } = await import("playwright-core");
    const browser = await chromium.launch({ executablePath, args: OFFLINE_FLAGS });
    try {
      await fn(browser, t);
    } finally {
      await browser.close();
    }
  });
}
