import assert from "node:assert/strict";
import { createClient } from "@sluice/http/client";
import { account, rooms } from "../../../examples/workers/contract.ts";
import type { TestContext } from "../../support/test.ts";
import { until } from "../../support/wait.ts";
import { connect } from "./client.ts";

/** Uses a running `examples/workers`. */
export async function checkChat(t: TestContext, url: string, output: { stdout: string }) {
  async function signIn(name: string, address = "192.0.2.1") {
    const headers = { "cf-connecting-ip": address, cookie: "" };
    await createClient(account, { baseUrl: url, headers }).signIn({ body: { name } }, {
      onResponse: (response) => headers.cookie = response.headers.getSetCookie()[0]?.split(";")[0],
    });
    return { headers, ...createClient(rooms, { baseUrl: url, headers }) };
  }
  /** Gives the first `count` events, once the room has the stream. */
  async function watch(user, room: string, count: number, lastEventId?: string) {
    const { promise: isOpen, resolve: onResponse } = Promise.withResolvers();
    const events = (async () => {
      const seen = [];
      for await (const event of user.watch({ params: { room } }, { onResponse, lastEventId })) {
        if (seen.push(event) === count) return seen;
      }
    })();
    await Promise.race([isOpen, events]);
    return () => events;
  }

  await t.step("a room's streams and sockets get its messages, and no others", async () => {
    const [ada, zoe] = [await signIn("Ada"), await signIn("Zoë")];
    const [here, elsewhere] = [await watch(ada, "a", 2), await watch(ada, "b", 1)];
    using client = await connect(`${url}/rooms/a/socket?name=Ada`, zoe.headers);
    assert.ok(client.headers["x-request-id"]);

    await ada.say({ params: { room: "a" }, body: { text: "by POST" } });
    client.socket.send("by socket");
    const said = [{ name: "Ada", text: "by POST" }, { name: "Zoë", text: "by socket" }];
    const events = await here();
    assert.deepEqual(events.map(({ data }) => data), said);
    assert.deepEqual((await client.received(2)).map((text) => JSON.parse(text)), said);

    await zoe.say({ params: { room: "b" }, body: { text: "alone" } });
    assert.equal((await elsewhere())[0].data.text, "alone");
    const missed = await watch(zoe, "a", 1, events[0].id);
    assert.deepEqual(await missed(), events.slice(1));

    client.socket.send("x".repeat(501));
    assert.equal((await client.closed)[0], 1008);
  });

  await t.step("strangers, other sites and bad input are refused", async () => {
    const ada = await signIn("Ada");
    const stranger = createClient(rooms, { baseUrl: url });
    const say = (user, room, text) => user.say({ params: { room }, body: { text } });
    await assert.rejects(say(stranger, "a", "hi"), { status: 401 });
    await assert.rejects(say(ada, "a", " "), { status: 422 });
    const otherSite = { ...ada.headers, origin: "https://other.example" };
    const cases = [["a", {}, 401], ["a", otherSite, 403], ["A", ada.headers, 404]];
    for (const [room, headers, status] of cases) {
      using client = await connect(`${url}/rooms/${room}/socket`, headers);
      assert.equal(client.status, status);
    }
  });

  await t.step("Cloudflare's header names the client, for the limit and the log", async () => {
    for (let i = 0; i < 10; i++) await signIn("Bob", "192.0.2.2");
    await assert.rejects(signIn("Bob", "192.0.2.2"), { status: 429 });
    await signIn("Cy", "192.0.2.3");
    await until(() => output.stdout.includes('"address":"192.0.2.3"'));
  });
}
