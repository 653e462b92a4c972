// The Rule's options: persistence, passthrough, and where the provider's groups are.

const assert = require("node:assert/strict");
const { test } = require("node:test");

const { NAMESPACE, POLICY, allow, answer, assertDenied } = require("./login.js");
const { exported, logIn, serve } = require("./login.js");
const { mock } = require("./support.js");

const PROFILE = {
  user_id: "auth0|ada",
  groups: [{ name: "Staff" }, "Finance"],
  roles: "Pilot, Cook",
  permissions: ["fly"],
};

const claims = (login) => Object.values(login.accessToken);

test("by default nothing is stored, and the profile's own lists stay out", async (t) => {
  const login = await logIn((await mock(t, allow)).address, { user: PROFILE });
  assert.deepEqual([claims(login), login.appMetadata], [Object.values(POLICY), {}]);
});

test("passthrough unites the chosen lists, in the claims and in what is stored", async (t) => {
  const source = exported("--passthrough", "groups,roles", "--persist", "roles,permissions");
  const login = await logIn((await mock(t, allow)).address, { user: PROFILE }, source);
  const roles = ["Pilot", "Cook", "Reader"];
  assert.deepEqual(claims(login), [["Staff", "Finance"], roles, ["read"]]);
  assert.deepEqual(login.appMetadata, { authorization: { roles, permissions: ["read"] } });
});

test("the stored lists are replaced whole, and only when they differ", async (t) => {
  const { address } = await mock(t, allow);
  const source = exported("--persist", "groups,roles");
  const written = async (authorization) => {
    const user = { ...PROFILE, app_metadata: { authorization } };
    return (await logIn(address, { user }, source)).appMetadata;
  };
  const current = { roles: POLICY.roles, groups: POLICY.groups };
  assert.deepEqual(await written(current), {});
  for (const stale of [null, "text", { ...current, roles: [] }, { ...current, permissions: ["old"] }]) {
    assert.deepEqual(await written(stale), { authorization: current });
  }
  assertDenied(await logIn((await mock(t, answer(500))).address, {}, source), /status 500/);
});

test("a flag names the attribute of the provider's groups, and the name stays text", async (t) => {
  const { address, requests } = await mock(t, allow);
  for (const attribute of ["group_ids", "http://schemas.example/claims/groups", '";\nthrow 1//\u2028']) {
    const source = exported("--groups-attribute", attribute, "--passthrough", "groups");
    const login = await logIn(address, { user: { ...PROFILE, [attribute]: ["4711"] } }, source);
    assert.deepEqual(JSON.parse(requests.pop().body).groups, ["4711"]);
    assert.deepEqual(login.idToken[`${NAMESPACE}groups`], ["4711", "Finance"]);
  }
});

test("an Action made from the tenant does what its Rule was set to do", async (t) => {
  const address = await serve(t, {
    configuration: [{ _id: "v1", persistGroups: true, groupsPassthrough: true, persistRoles: false }],
    groups: [{ _id: "g", name: "Legal", members: ["auth0|ada"] }],
  });
  const login = await logIn(address, { user: PROFILE }, exported("--sandbox=state.json"));
  assert.deepEqual(login.appMetadata, { authorization: { groups: ["Staff", "Finance", "Legal"] } });
  assert.deepEqual(login.idToken[`${NAMESPACE}roles`], []);
});
