import assert from "node:assert/strict";
import type { TestContext } from "../support/test.ts";

/** Checks a running `consumer/app.ts`, whose folder has a `report.txt` if it `hasFiles`. */
export async function checkConsumer(t: TestContext, url: string, hasFiles: boolean) {
  const ask = async (path: string, init?: RequestInit) =>
    await (await fetch(url + path, init)).json();
  const post = (path: string, body: BodyInit) => ask(path, { method: "POST", body });

  await t.step("a contract, its client, tokens and provide", async () => {
    assert.deepEqual((await ask("/calls")).data, {
      owner: "Dr ada",
      time: "1970-01-01T00:00:00.006Z",
      isNotFound: true,
      stranger: "UNAUTHENTICATED",
      file: "a.txt: abc",
      counts: [1, 2],
    });
  });

  await t.step("the OpenAPI document and its page", async () => {
    const { paths } = (await ask("/document")).data;
    assert.equal(paths["/api/notes/{id}"].get.parameters[0].schema.type, "integer");
    assert.match(await (await fetch(`${url}/docs`)).text(), /<title>Notes/);
  });

  await t.step("sessions", async () => {
    for (const path of ["/cookie", "/store"]) {
      const started = await fetch(url + path, { method: "POST" });
      assert.equal(started.status, 200, await started.text());
      const cookie = started.headers.get("set-cookie").split(";")[0];
      assert.equal((await ask(path, { headers: { cookie } })).data, "ada");
      assert.equal((await ask(path)).data, null);
    }
  });

  await t.step("readiness", async () => {
    assert.equal((await ask("/ready")).status, 200);
    const unready = await ask("/unready");
    assert.equal(unready.status, 503);
    assert.match(JSON.stringify(unready), /database/);
  });

  await t.step("readBytes, readParts and forward", async () => {
    for (const path of ["/bytes", "/forward"]) {
      assert.deepEqual((await post(path, Uint8Array.of(0, 255))).data, [0, 255]);
      assert.equal((await post(path, "12345")).status, 413);
    }
    const form = new FormData();
    form.append("title", "é");
    form.append("file", new File(["x".repeat(200_000)], "x.txt"));
    assert.deepEqual((await post("/parts", form)).data, ["é", "x".repeat(200_000)]);
  });

  await t.step("sendFile", async () => {
    if (!hasFiles) return assert.equal((await ask("/file")).status, 500);
    const whole = await fetch(`${url}/file`);
    assert.equal(await whole.text(), "0123456789");
    assert.match(whole.headers.get("content-disposition"), /^attachment;.*sum/);
    const part = await fetch(`${url}/file`, { headers: { range: "bytes=2-4" } });
    assert.deepEqual([part.status, await part.text()], [206, "234"]);
  });
}
