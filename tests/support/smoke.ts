import assert from "node:assert/strict";

/** Asks of a running `examples/deploy/app.ts` what every runtime must be able to answer. */
export async function smokeTest(url: string) {
  const answer = async (path: string, init?: RequestInit) => {
    const response = await fetch(url + path, init);
    assert.ok(response.headers.has("x-request-id"));
    const body = await response.json();
    assert.equal(body.status, response.status);
    return [response.status, body.data ?? body.errors];
  };
  const post = (body: string) => ({
    method: "POST",
    headers: { "content-type": "application/json" },
    body,
  });
  assert.deepEqual(await answer("/hello/caf%C3%A9"), [200, { greeting: "Hello, café!" }]);
  assert.deepEqual(await answer("/echo", post("[1]")), [200, [1]]);
  assert.equal((await answer("/echo", post("[1")))[0], 400);
  assert.deepEqual(await answer("/users/7"), [404, "no such user"]);
  assert.deepEqual(await answer("/broken"), [500, "Internal server error"]);
  assert.deepEqual(await answer("/users/7", { method: "PUT" }), [405, "Method not allowed"]);
  const head = await fetch(`${url}/hello/x`, { method: "HEAD" });
  assert.deepEqual([head.status, await head.text()], [200, ""]);

  const events = await fetch(`${url}/ticks`, { headers: { "last-event-id": "4" } });
  assert.match(events.headers.get("content-type"), /^text\/event-stream/);
  let received = "";
  for await (const text of events.body.pipeThrough(new TextDecoderStream())) {
    received += text;
    if (received.includes('{"tick":6}')) break;
  }
  assert.deepEqual(received.match(/(?<=^data: ).*/gm).slice(0, 2), ['{"tick":5}', '{"tick":6}']);
}
