// `--auth client`

const assert = require("node:assert/strict");
const { test } = require("node:test");

const { CLIENT_SECRET, NAMESPACE, POLICY, allow, answer } = require("./login.js");
const { assertDenied, exported, logIn, newCache } = require("./login.js");
const { mock, sandbox, write } = require("./support.js");

const SOURCE = exported("--auth", "client");
const MINUTE = 60_000;

function logInAsClient(address, cache, changes = {}) {
  const secrets = {
    AUTHZ_API_URL: address,
    AUTH0_DOMAIN: address,
    AUTH0_CLIENT_ID: "action",
    AUTH0_CLIENT_SECRET: CLIENT_SECRET,
    ...changes,
  };
  return logIn(address, { secrets }, SOURCE, cache);
}

/** A tenant that numbers its tokens, and whose extension refuses those in `revoked`. */
async function tenant(t, token = {}) {
  const state = { issued: 0, revoked: new Set() };
  const { address, requests } = await mock(t, (response, { url, headers }) => {
    if (url !== "/oauth/token") {
      return (state.revoked.has(headers.authorization) ? answer(401) : allow)(response);
    }
    const granted = { access_token: `eyJ${++state.issued}`, expires_in: 86_400, ...token };
    answer(200, JSON.stringify(granted))(response);
  });
  return Object.assign(state, { address, requests });
}

test("a machine client logs a user in on a tenant that has no key", async (t) => {
  const state = { groups: [{ _id: "g", name: "Finance", members: ["auth0|ada"] }] };
  const address = await sandbox(t, write("state.json", JSON.stringify(state)));
  const cache = newCache();
  for (const cached of [0, 1]) {
    assert.equal(cache.entries.size, cached);
    const login = await logInAsClient(address, cache);
    assert.deepEqual([login.idToken[`${NAMESPACE}groups`], login.logs], [["Finance"], []]);
  }
});

test("logins share one token, and the secret goes only to the token route", async (t) => {
  const { address, requests } = await tenant(t);
  const cache = newCache();
  for (let login = 0; login < 3; login++) await logInAsClient(address, cache);
  const [first, ...rest] = requests;
  assert.deepEqual(JSON.parse(first.body), {
    grant_type: "client_credentials",
    client_id: "action",
    client_secret: CLIENT_SECRET,
    audience: "urn:auth0-authz-api",
  });
  assert.deepEqual(rest.map(({ headers }) => headers.authorization), Array(3).fill("Bearer eyJ1"));
  assert(!JSON.stringify([rest, [...cache.entries]]).includes(CLIENT_SECRET));
});

test("a token is cached until a minute before it expires, and for a day at most", async (t) => {
  for (const [expires_in, minutes] of [[3_600, 59], [2_592_000, 24 * 60]]) {
    const cache = newCache();
    await logInAsClient((await tenant(t, { expires_in })).address, cache);
    assert.deepEqual([...cache.entries.values()].map(({ ttl }) => ttl), [minutes * MINUTE]);
  }
});

test("a token that cannot be cached still works, and the log says so", async (t) => {
  for (const token of [{ access_token: "x".repeat(5_000) }, { expires_in: 30 }, { expires_in: undefined }]) {
    const login = await logInAsClient((await tenant(t, token)).address, newCache());
    assert.deepEqual(login.idToken[`${NAMESPACE}roles`], POLICY.roles);
    assert.match(login.logs.join(), /could not be cached/);
  }
});

test("another client or domain does not get the cached token", async (t) => {
  const [own, other, cache] = [await tenant(t), await tenant(t), newCache()];
  await logInAsClient(own.address, cache);
  await logInAsClient(own.address, cache, { AUTH0_CLIENT_ID: "new" });
  await logInAsClient(own.address, cache, { AUTH0_CLIENT_ID: "new", AUTH0_DOMAIN: other.address });
  assert.deepEqual([own.issued, other.issued], [2, 1]);
});

test("a refused token is replaced, but only once in ten minutes", async (t) => {
  const [served, cache] = [await tenant(t), newCache()];
  await logInAsClient(served.address, cache);
  served.revoked.add("Bearer eyJ1");
  assertDenied(await logInAsClient(served.address, cache), /status 401/);
  assert.equal(served.issued, 1);

  const later = Date.now() + 10 * MINUTE;
  t.mock.method(Date, "now", () => later);
  assert.deepEqual((await logInAsClient(served.address, cache)).denials, []);
  assert.equal(served.issued, 2);
});

test("the login is denied when no token can be had", async (t) => {
  const { address, requests } = await tenant(t);
  for (const name of ["AUTH0_DOMAIN", "AUTH0_CLIENT_ID", "AUTH0_CLIENT_SECRET"]) {
    assertDenied(await logInAsClient(address, newCache(), { [name]: "" }), RegExp(`${name} is missing`));
  }
  const plain = { AUTH0_DOMAIN: address.replace("127.0.0.1", "localhost") };
  assertDenied(await logInAsClient(address, newCache(), plain), /AUTH0_DOMAIN must start with https/);

  for (const status of [200, 307, 401, 429]) {
    const issuer = await mock(t, (response) =>
      response.writeHead(status, { location: address }).end(JSON.stringify({ error: CLIENT_SECRET })),
    );
    const login = await logInAsClient(address, newCache(), { AUTH0_DOMAIN: issuer.address });
    assertDenied(login, RegExp(`token call gave status ${status}`));
  }
  assert.deepEqual(requests, []);
});
