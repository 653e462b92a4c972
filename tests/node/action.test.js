const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { describe, test } = require("node:test");

const { KEY, NAMESPACE, POLICY, allow, answer, assertDenied, logIn, serve } = require("./login.js");
const { mock, rolecall, sandbox, write } = require("./support.js");

const CLAIMS = ["groups", "roles", "permissions"];

/** Asserts that both tokens hold what `rolecall access` says of the served state, and gives that. */
async function assertSameAsAccess(address, { user, application, connection, groups = [] }) {
  const flags = [`--app=${application}`, `--connection=${connection}`, "--format=json"];
  flags.push(...groups.map((group) => `--idp-group=${group}`));
  const access = JSON.parse(rolecall("access", user, "--sandbox=state.json", ...flags));
  const login = await logIn(address, {
    user: { user_id: user, groups },
    client: { client_id: application },
    connection: { name: connection },
  });
  assert.deepEqual(login.denials, []);
  for (const token of [login.idToken, login.accessToken]) {
    assert.equal(Object.keys(token).length, CLAIMS.length);
    for (const claim of CLAIMS) {
      assert.deepEqual(new Set(token[NAMESPACE + claim]), new Set(access[claim]));
    }
  }
  return access;
}

test("the claims equal `rolecall access` in every recorded tenant", async (t) => {
  const recordings = fs.readFileSync(path.join(__dirname, "../recordings/logins.jsonl"), "utf8");
  let permissions = 0;
  for (const line of recordings.trim().split("\n")) {
    const { state, logins } = JSON.parse(line);
    const address = await serve(t, state);
    for (const login of logins.slice(0, 8)) {
      permissions += (await assertSameAsAccess(address, login)).permissions.length;
    }
  }
  assert(permissions > 50, `only ${permissions} permissions were compared`);
});

test("ids are percent-encoded", async (t) => {
  const [user, application] = ["samlp|a/b c#d?e%41@é", "https://a.example/?v=1#x"];
  const role = { _id: "r", name: "Reader", applicationId: application, users: [user] };
  const address = await serve(t, { roles: [role] });
  const access = await assertSameAsAccess(address, { user, application, connection: "corp-ad" });
  assert.deepEqual(access.roles, ["Reader"]);
});

test("the provider's groups may be absent, a list, objects with a name or one string", async (t) => {
  const group = (name) => ({
    _id: name,
    name,
    mappings: [{ _id: name, connectionName: "corp-ad", groupName: name }],
  });
  const address = await serve(t, { groups: ["A", "B", "A B"].map(group) });
  for (const [groups, expected] of [
    [undefined, []],
    [null, []],
    ["", []],
    [["A B"], ["A B"]],
    [["", null, 7, "A"], ["A"]],
    [[{ id: "01x", email: "b@acme.example", name: "A B" }, { name: 7 }, {}], ["A B"]],
    ["A B", ["A", "B"]],
    ["A,B", ["A", "B"]],
    [" A ,\tB, ", ["A", "B"]],
  ]) {
    const login = await logIn(address, { user: { user_id: "ad|new", groups } });
    assert.deepEqual(login.idToken[`${NAMESPACE}groups`], expected, JSON.stringify(groups));
  }
});

test("the address works with or without /api, and pasted spaces do no harm", async (t) => {
  const { address, requests } = await mock(t, allow);
  for (const ending of ["", "/", "/api", "/api/", "/api\n"]) {
    await logIn(address, {
      secrets: { AUTHZ_API_URL: address + ending, AUTHZ_API_KEY: ` ${KEY}\n` },
    });
    const { method, url, headers, body } = requests.pop();
    assert.equal(`${method} ${url}`, "POST /api/users/auth0%7Cada/policy/timesheets");
    assert.equal(headers["x-api-key"], KEY);
    assert.deepEqual(JSON.parse(body), { connectionName: "corp-ad", groups: [] });
  }
});

test("flags choose the claims and tokens, and the namespace stays text", async (t) => {
  const { address } = await mock(t, allow);
  const namespace = "https://acme.example/\";throw(1)//\\'`${x}`*/$&/";
  const flags = ["--namespace", namespace, "--claims", "roles", "--tokens", "access"];
  const login = await logIn(address, {}, rolecall("export", "action", ...flags));
  assert.deepEqual(login.idToken, {});
  assert.deepEqual(login.accessToken, { [`${namespace}roles`]: POLICY.roles });
});

test("an end user gets no token for the extension's own API", async (t) => {
  const { address, requests } = await mock(t, allow);
  const audience = "urn:auth0-authz-api";
  for (const changes of [
    { resource_server: { identifier: audience } },
    { request: { query: { audience } } },
    { request: { query: { audience: ["urn:other", audience] } } },
    { request: { query: { audience: "urn:other" }, body: { audience } } },
  ]) {
    assertDenied(await logIn(address, changes), /no_end_users/);
  }
  assert.deepEqual(requests, []);
  const other = { resource_server: { identifier: "urn:other" }, request: undefined };
  assert.deepEqual((await logIn(address, other)).denials, []);
});

describe("the login is denied", { concurrency: true }, () => {
  test("when a secret is missing or unusable, before any call", async (t) => {
    const { address, requests } = await mock(t, allow);
    const plain = address.replace("127.0.0.1", "localhost");
    for (const { secrets, cause } of [
      { secrets: undefined, cause: /AUTHZ_API_URL is missing/ },
      { secrets: { AUTHZ_API_KEY: KEY }, cause: /AUTHZ_API_URL is missing/ },
      { secrets: { AUTHZ_API_URL: address }, cause: /AUTHZ_API_KEY is missing/ },
      { secrets: { AUTHZ_API_URL: address, AUTHZ_API_KEY: " " }, cause: /KEY is missing/ },
      { secrets: { AUTHZ_API_URL: plain, AUTHZ_API_KEY: KEY }, cause: /must start with https/ },
      { secrets: { AUTHZ_API_URL: KEY, AUTHZ_API_KEY: address }, cause: /must start with https/ },
      // fetch quotes a header that it refuses.
      { secrets: { AUTHZ_API_URL: address, AUTHZ_API_KEY: `${KEY}\nx` }, cause: /call failed/ },
    ]) {
      assertDenied(await logIn(address, { secrets }), cause);
    }
    assert.deepEqual(requests, []);
  });

  test("when the key is the apikey of an export", async (t) => {
    const state = { configuration: [{ _id: "v1", apikey: KEY }] };
    const address = await sandbox(t, write("export.json", JSON.stringify(state)));
    assertDenied(await logIn(address), /status 401/);
  });

  test("on a redirect, which is not followed", async (t) => {
    const elsewhere = await mock(t, allow);
    for (const status of [302, 307]) {
      const { address } = await mock(t, (response) =>
        response.writeHead(status, { location: elsewhere.address }).end(),
      );
      assertDenied(await logIn(address), new RegExp(`status ${status}`));
    }
    assert.deepEqual(elsewhere.requests, []);
  });

  test("on any status but 200", async (t) => {
    for (const status of [201, 204, 403, 429, 500]) {
      const { address } = await mock(t, answer(status, JSON.stringify({ ...POLICY, echo: KEY })));
      assertDenied(await logIn(address), new RegExp(`status ${status}`));
    }
  });

  test("on a reply that is not a policy", async (t) => {
    const flaws = [{ permissions: undefined }, { roles: "Admin" }, { groups: [{}] }];
    const bodies = flaws.map((flaw) => JSON.stringify({ ...POLICY, ...flaw }));
    for (const body of ["", KEY, "null", "[]", "{}", '{"groups":[', ...bodies]) {
      const { address } = await mock(t, answer(200, body));
      assertDenied(await logIn(address), /not a policy/);
    }
  });

  test("when the connection drops, or the event lacks one", async (t) => {
    const { address } = await mock(t, (response) => response.destroy());
    assertDenied(await logIn(address), /call failed/);
    const healthy = await mock(t, allow);
    assertDenied(await logIn(healthy.address, { connection: undefined }), /call failed/);
  });

  for (const [name, reply] of Object.entries({
    "no reply comes": () => {},
    "the body stalls": (response) => response.writeHead(200).write('{"groups":'),
  })) {
    test(`after 5 s when ${name}`, async (t) => {
      const login = await logIn((await mock(t, reply)).address);
      assertDenied(login, /no answer in 5000 ms/);
      assert.deepEqual(login.delays, [5000]);
    });
  }
});
