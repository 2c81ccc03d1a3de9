import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { exportJWK, generateKeyPair } from "jose";
import Provider from "oidc-provider";
import { z } from "zod";
import { guarded } from "./support.ts";
import { test } from "../support/test.ts";

const API = "https://api.test";

async function privateJwk(alg) {
  return await exportJWK((await generateKeyPair(alg, { extractable: true })).privateKey);
}

function providerFor(issuer, keys, alg) {
  return new Provider(issuer, {
    jwks: { keys },
    clients: [{
      client_id: "reports",
      client_secret: "secret",
      grant_types: ["client_credentials"],
      redirect_uris: [],
      response_types: [],
    }],
    ttl: { ClientCredentials: 600 },
    features: {
      devInteractions: { enabled: false },
      clientCredentials: { enabled: true },
      resourceIndicators: {
        enabled: true,
        getResourceServerInfo: () => ({
          scope: "read",
          accessTokenFormat: "jwt",
          jwt: { sign: { alg } },
        }),
      },
    },
  }).callback();
}

test("an OpenID provider's tokens work, through a rotation and an outage", async () => {
  let provider;
  const server = createServer((request, response) => provider(request, response));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const issuer = `http://127.0.0.1:${server.address().port}`;
  const stop = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  try {
    const rsa = await privateJwk("RS256");
    provider = providerFor(issuer, [rsa], "RS256");
    const { jwks_uri, token_endpoint } =
      await (await fetch(`${issuer}/.well-known/openid-configuration`)).json();
    const tokenFor = async (resource) => {
      const response = await fetch(token_endpoint, {
        method: "POST",
        headers: { authorization: `Basic ${btoa("reports:secret")}` },
        body: new URLSearchParams({ grant_type: "client_credentials", scope: "read", resource }),
      });
      assert.equal(response.status, 200);
      return (await response.json()).access_token;
    };
    const claims = z.object({ sub: z.string(), scope: z.string() });
    const options = { jwksUrl: jwks_uri, issuer, audience: API, claims };
    const api = guarded(options);

    const token = await tokenFor(API);
    assert.deepEqual((await (await api.send(token)).json()).data, {
      sub: "reports",
      scope: "read",
    });
    assert.equal(await api.status(await tokenFor("https://other.test")), 401);

    provider = providerFor(issuer, [await privateJwk("ES256"), rsa], "ES256");
    assert.deepEqual([await api.status(await tokenFor(API)), await api.status(token)], [200, 200]);

    await stop();
    assert.deepEqual([await api.status(token), await guarded(options).status(token)], [200, 503]);
  } finally {
    if (server.listening) await stop();
  }
});
