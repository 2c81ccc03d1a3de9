import assert from "node:assert/strict";
import type { TestContext } from "../../support/test.ts";
import { until } from "../../support/wait.ts";
import { connect } from "./client.ts";

/** Asks a running `sockets.ts` for what `upgradeWebSocket` does on every runtime. */
export async function checkSockets(t: TestContext, url: string) {
  /** What the socket `id` has seen, once it has closed. */
  async function eventsOf(id: string) {
    let events;
    await until(async () => {
      const { data } = await (await fetch(`${url}/log`)).json();
      events = data.filter((line) => line.startsWith(`${id} `))
        .map((line) => line.slice(id.length + 1));
      return events.at(-1)?.startsWith("close");
    });
    return events;
  }

  for (const path of ["/echo", "/mounted/echo", "/bare"]) {
    await t.step(`${path} echoes text and bytes, and each event fires once`, async () => {
      using client = await connect(`${url}${path}?id=${path}`);
      client.socket.send("café");
      client.socket.send(new Uint8Array([0, 255]));
      assert.deepEqual(await client.received(3), ["hello", "café", [0, 255]]);
      client.socket.close(4001, "done");
      assert.deepEqual(await client.closed, [4001, "done"]);
      assert.deepEqual(await eventsOf(path), ["open", "String", "ArrayBuffer", "close 4001 done"]);
    });
  }

  await t.step("the 101 has the headers of middleware, the cookie and the protocol", async () => {
    using client = await connect(`${url}/mounted/echo?protocol=b`, {}, ["a", "b"]);
    assert.equal(client.socket.protocol, "b");
    assert.ok(client.headers["x-request-id"]);
    assert.equal(client.headers["x-content-type-options"], "nosniff");
    assert.match(client.headers["set-cookie"][0], /session=/);
  });

  await t.step("a Blob is not overtaken", async () => {
    using client = await connect(`${url}/echo?id=blob&blob`);
    client.socket.send(new Uint8Array([1]));
    client.socket.send("next");
    assert.deepEqual(await client.received(3), ["hello", [1], "next"]);
    client.socket.close();
    await client.closed;
    assert.deepEqual(await eventsOf("blob"), ["open", "Blob", "String", "close 1005"]);
  });

  await t.step("the socket opens only after the handler has returned", async () => {
    using client = await connect(`${url}/late`);
    assert.deepEqual(await client.received(1), ["hello"]);
  });

  await t.step("the server closes with its code", async () => {
    using client = await connect(`${url}/echo?id=bye`);
    client.socket.send("bye");
    assert.deepEqual(await client.closed, [4000, "as asked"]);
    assert.deepEqual(await eventsOf("bye"), ["open", "String", "close 4000 as asked"]);
  });

  await t.step("a lost connection closes the socket", async () => {
    using client = await connect(`${url}/echo?id=lost`);
    await client.received(1);
    client.socket.terminate();
    assert.match((await eventsOf("lost")).join(), /^open,close 1006/);
  });

  await t.step("a socket whose 101 is not sent closes, and never opens", async () => {
    for (const id of ["thrown", "hooked"]) {
      using client = await connect(`${url}/${id}?id=${id}`);
      assert.equal(client.status, 500);
      assert.deepEqual(await eventsOf(id), ["close 1006"]);
    }
  });

  await t.step("a plain request, or a protocol that is not offered, gets a 400", async () => {
    assert.match((await (await fetch(`${url}/echo`)).json()).errors, /WebSocket handshake/);
    using client = await connect(`${url}/echo?protocol=b`, {}, ["a"]);
    assert.equal(client.status, 400);
  });
}
