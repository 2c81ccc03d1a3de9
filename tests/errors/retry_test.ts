import assert from "node:assert/strict";
import { connect, type Socket } from "node:net";
import {
  InternalError,
  isRetryable,
  joinErrors,
  NetworkError,
  NotFoundError,
  RateLimitError,
  retry,
  type RetryOptions,
  wrap,
} from "../../errors/mod.ts";
import { freePort } from "../support/ports.ts";
import { isOn } from "../support/runtime.ts";
import { rejection, withSocket } from "./fixtures.ts";
import { test } from "../support/test.ts";

const download = (url: string, signal?: AbortSignal) =>
  rejection(fetch(url, { signal }).then((response) => response.text()));

test("a refused connection is retryable, from fetch and from sockets", async () => {
  const port = await freePort();
  const failures = [
    await download(`http://127.0.0.1:${port}/`),
    ...isOn("deno") ? [await rejection(Deno.connect({ hostname: "127.0.0.1", port }))] : [],
    await new Promise((resolve) => connect(port, "127.0.0.1").on("error", resolve)),
  ];
  for (const error of failures) assert.ok(isRetryable(error) && wrap(error, "x").retryable);
});

test("a lost connection is retryable, and a peer that speaks no HTTP is not", async () => {
  const cases: [(socket: Socket) => void, boolean][] = [
    [(socket) => socket.resetAndDestroy(), true],
    [(socket) => socket.end(), true],
    [(socket) => socket.end("HTTP/1.1 200 OK\r\ncontent-length: 99\r\n\r\nshort"), true],
    [(socket) => socket.end("nonsense\r\n\r\n"), false],
  ];
  for (const [treat, expected] of cases) {
    await withSocket(treat, async (url) => {
      assert.equal(isRetryable(await download(url)), expected, String(treat));
    });
  }
});

test("an abort or expired deadline anywhere beats every flag", async () => {
  await withSocket(() => {}, async (url) => {
    for (const signal of [AbortSignal.abort(), AbortSignal.timeout(1)]) {
      const cause = await download(url, signal);
      assert.ok(!isRetryable(cause));
      assert.ok(!new NetworkError("x", { cause }).retryable);
      assert.ok(!isRetryable(wrap(joinErrors([cause]), "x", { retryable: true })));
    }
  });
});

test("the outermost flag decides, also a foreign one, and the unknown is permanent", () => {
  const reset = Object.assign(new Error("x"), { code: "ECONNRESET" });
  const yes = [
    { retryable: true },
    { isRetryable: () => true },
    new Error("x", { cause: new NetworkError("y") }),
    new InternalError("x", { cause: reset }),
    joinErrors([reset, new NetworkError("y")]),
  ];
  const no = [
    { retryable: false, cause: reset },
    { retryable: "yes" },
    new NetworkError("x", { cause: reset, retryable: false }),
    joinErrors([reset, new Error("y")]),
    joinErrors([]),
    new Error("the admin's connection refused to load"),
    new TypeError("fetch failed"),
    "ECONNRESET",
  ];
  assert.deepEqual(yes.map(isRetryable), yes.map(() => true));
  assert.deepEqual(no.map(isRetryable), no.map(() => false));
});

/** Retries an operation that always throws `error`, and notes each wait. */
async function exhaust(error: unknown, options: RetryOptions) {
  const delays: number[] = [];
  let attempts = 0;
  const thrown = await rejection(retry(({ attempt }) => {
    assert.equal(attempt, ++attempts);
    throw error;
  }, { onRetry: (_, { delay }) => delays.push(delay), ...options }));
  return { thrown, attempts, delays };
}

test("retry() returns the first success", async () => {
  const result = await retry(
    ({ attempt }) => attempt < 3 ? Promise.reject(new NetworkError("x")) : attempt,
    { initialDelay: 0 },
  );
  assert.equal(result, 3);
});

test("retry() backs off with jitter up to maxDelay, then throws the last error", async () => {
  const error = new NetworkError("x");
  const options = { maxRetries: 4, initialDelay: 4, multiplier: 3, maxDelay: 40 };
  const runs = await Promise.all(Array.from({ length: 20 }, () => exhaust(error, options)));
  for (const { thrown, attempts, delays } of runs) {
    assert.deepEqual([thrown, attempts, delays.length], [error, 5, 4]);
    [4, 12, 36, 40].forEach((most, i) => assert.ok(delays[i] >= most / 2 && delays[i] <= most));
  }
  assert.ok(new Set(runs.map(({ delays }) => delays.join())).size > 1);
});

test("retry() stops at once on a permanent error", async () => {
  assert.equal((await exhaust(new NotFoundError("x"), {})).attempts, 1);
});

test("retry() obeys retryAfter, and gives up rather than come back early", async () => {
  const asking = (retryAfter: number) =>
    new InternalError("x", { cause: new RateLimitError("y", { retryAfter }) });
  assert.deepEqual((await exhaust(asking(30), { maxRetries: 1, maxDelay: 0 })).delays, [30]);
  assert.equal((await exhaust(asking(3_600_000), {})).attempts, 1);
  assert.equal((await exhaust(asking(30), { maxRetryAfter: 29 })).attempts, 1);
});

test("a signal ends retry() before it starts, and during a wait", async () => {
  const error = new NetworkError("x");
  const early = await exhaust(error, { signal: AbortSignal.abort("why") });
  assert.deepEqual([early.thrown, early.attempts], ["why", 0]);

  const stop = new AbortController();
  const late = await exhaust(error, {
    initialDelay: 2 ** 30,
    maxDelay: 2 ** 30,
    signal: stop.signal,
    onRetry: () => setTimeout(() => stop.abort("enough")),
  });
  assert.deepEqual([late.thrown, late.attempts], ["enough", 1]);
});

test("retry() names a bad option before the first attempt", async () => {
  const bad = { maxRetries: 1.5, initialDelay: "1s", maxDelay: 2 ** 31, multiplier: 0, onRetry: 1 };
  for (const [key, value] of Object.entries(bad)) {
    const { thrown, attempts } = await exhaust(null, { [key]: value });
    assert.match(String(thrown), new RegExp(`option ${key} is .*; expected`));
    assert.equal(attempts, 0);
  }
  await assert.rejects(retry(Promise.resolve() as never), /is a promise; expected a function/);
});

test("what onRetry throws or rejects with ends retry()", async () => {
  const fault = new Error("listener");
  const fail = () => Promise.reject(new NetworkError("down"));
  const throwing = () => {
    throw fault;
  };
  for (const onRetry of [throwing, () => Promise.reject(fault)]) {
    assert.equal(await rejection(retry(fail, { initialDelay: 0, onRetry })), fault);
  }
});
