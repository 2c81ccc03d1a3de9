import { serve } from "@sluice/http";
import { assertEquals } from "@std/assert";
import { createService, loadSettings } from "./service.ts";

async function start() {
  const settings = await loadSettings({ SERVER_PORT: "0" });
  return serve(createService(settings), {
    ...settings.server,
    onListen: () => {},
  });
}

Deno.test("std's parsers read the config, and its cookies make the round trip", async () => {
  await using server = await start();
  const response = await fetch(server.url, { headers: { cookie: "visits=2" } });
  assertEquals(response.headers.getSetCookie(), ["visits=3; HttpOnly"]);
  const { data } = await response.json();
  assertEquals(data, { greeting: "Hello", name: "The corner shop", visits: 3 });
});

Deno.test("a mounted serveDir serves its folder", async () => {
  await using server = await start();
  const response = await fetch(`${server.url}/files/about.txt`, {
    headers: { range: "bytes=0-5" },
  });
  assertEquals([response.status, await response.text()], [206, "Served"]);
});

Deno.test("a mounted serveDir redirects within its mount", async () => {
  await using server = await start();
  for (
    const [from, to] of [
      ["/files", "/files/"],
      ["/files/hours?day=1", "/files/hours/?day=1"],
      ["/files/about.txt/", "/files/about.txt"],
      ["/files//hours//", "/files/hours/"],
    ]
  ) {
    const response = await fetch(server.url + from, { redirect: "manual" });
    await response.body?.cancel();
    assertEquals([response.status, response.headers.get("location")], [
      301,
      to,
    ]);
  }
});

Deno.test("a mounted route() sees paths without the prefix", async () => {
  await using server = await start();
  assertEquals(
    await (await fetch(`${server.url}/legacy/items/7`)).text(),
    "item 7",
  );
  assertEquals(
    await (await fetch(`${server.url}/legacy/other`)).text(),
    "no such page",
  );
});
