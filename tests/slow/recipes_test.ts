import assert from "node:assert/strict";
import { load } from "js-yaml";
import { loadConfig, serverConfig } from "../../config/mod.ts";
import { postgresTest } from "../support/postgres.ts";
import { recipe, statusOf } from "../support/recipes.ts";
import { isWindows } from "../support/runtime.ts";
import { until } from "../support/wait.ts";
import { test } from "../support/test.ts";

postgresTest("the recipe for PostgreSQL", async (database, t) => {
  using users = recipe("PostgreSQL");
  await using service = users.run(["deno", "run", "-A", "main.ts"], { DATABASE_URL: database.url });
  const url = await service.url();
  const post = (name: string) => ({
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ name }),
  });

  await t.step("it stores a user once, and finds it", async () => {
    assert.equal(await statusOf(`${url}/ready`), 200);
    assert.equal(await statusOf(`${url}/users`, post("ada")), 201);
    assert.equal(await statusOf(`${url}/users`, post("ada")), 409);
    assert.deepEqual((await (await fetch(`${url}/users/ada`)).json()).data, { name: "ada" });
    assert.equal(await statusOf(`${url}/users/' or ''='`), 404);
  });

  await t.step("in an outage it is not ready, a write fails, and a read waits", async () => {
    await database.stop();
    const read = statusOf(`${url}/users/ada`);
    assert.equal(await statusOf(`${url}/ready`), 503);
    const write = await fetch(`${url}/users`, post("bob"));
    assert.deepEqual(await write.json(), { errors: "Internal server error", status: 500 });
    await database.start();
    assert.equal(await read, 200);
    await until(async () => await statusOf(`${url}/ready`) === 200);
    assert.ok(!service.output.stderr.includes(database.password));
  });

  await t.step("a stop closes the pool, so the process ends", async () => {
    service.kill("SIGTERM");
    assert.equal((await service.exited).code, 0, service.output.stderr);
  });
});

test("the recipe for Kubernetes", { ignore: isWindows }, async (t) => {
  using pod = recipe("Kubernetes");
  const { spec } = load(pod.block("yaml"));
  const [{ command, env: variables, readinessProbe, livenessProbe }] = spec.containers;
  const env = Object.fromEntries(variables.map(({ name, value }) => [name, value]));

  await t.step("its numbers fit each other", async () => {
    const sources = { env, envFile: false, configFile: false };
    const { server } = await loadConfig({ server: serverConfig }, sources);
    assert.equal(server.host, "0.0.0.0");
    for (const { httpGet } of [readinessProbe, livenessProbe]) {
      assert.equal(httpGet.port, server.port);
    }
    const grace = spec.terminationGracePeriodSeconds * 1000;
    assert.ok(server.drainDelay + server.shutdownTimeout < grace);
  });

  await t.step("after SIGTERM it is not ready, but alive and still serving", async () => {
    await using service = pod.run(command, env);
    const url = await service.url();
    const probe = ({ httpGet }) => statusOf(url + httpGet.path);
    assert.deepEqual([await probe(readinessProbe), await probe(livenessProbe)], [200, 200]);

    service.kill("SIGTERM");
    await until(async () => await probe(readinessProbe) === 503);
    assert.deepEqual([await probe(livenessProbe), await statusOf(url)], [200, 200]);
    assert.equal((await service.exited).code, 0, service.output.stderr);
    assert.deepEqual(service.output.stdout.match(/"path":"[^"]*"/g), ['"path":"/"']);
  });
});
