const assert = require("node:assert/strict");
const { test } = require("node:test");

const { rolecall, sandbox, write } = require("../support.js");
const { connect } = require("./client.js");
const { countCalls } = require("./count-calls.js");
const { importTenant } = require("./deploy-cli.js");

const API = "https://billing.example";
const grant = (name) => ({ resource_server_identifier: API, permission_name: name });

test("auth0-deploy-cli imports what `export deploy-cli` prints, with a private key", async (t) => {
  const address = await sandbox(t);
  const roles = { Payer: { permissions: ["pay", "read"] }, Viewer: { permissions: ["read"] } };
  const applications = { billing: { id: "b1", permissions: ["pay", "read"], roles } };
  const file = write("access.yaml", JSON.stringify({ version: 1, applications }));
  const yaml = rolecall("export", "deploy-cli", "-f", file, `--api=billing=${API}`);
  await importTenant(address, yaml, { only: ["resourceServers", "roles"], signs: true });

  const state = await (await connect(address)).state();
  assert.deepEqual(
    state.resource_servers.map((api) => [api.identifier, api.scopes.map((scope) => scope.value)]),
    [[API, ["pay", "read"]]],
  );
  assert.deepEqual(
    state.roles.map((role) => [role.name, role.permissions]),
    Object.entries(roles).map(([name, role]) => [name, role.permissions.map(grant)]),
  );
});

test("its calls for 20 roles are counted, and the tenant is left as it was", async (t) => {
  const address = await sandbox(t);
  const client = await connect(address);
  const role = (_, number) => ({
    name: `Role ${number}`,
    description: "A role",
    permissions: ["pay", "read"].map(grant),
    users: ["auth0|ada"],
  });
  await client.load({
    resource_servers: [{ identifier: API, scopes: [{ value: "pay" }, { value: "read" }] }],
    roles: Array.from({ length: 20 }, role),
  });
  const before = await client.state();
  const counts = await countCalls(address);
  t.diagnostic(JSON.stringify(counts));
  // It updates each role, strips it and fills it again, unless it is told to compare first.
  assert.equal(counts.default.no_change.writes, 60);
  assert.equal(counts.dry_run_apply.no_change.writes, 0);
  assert(counts.dry_run_apply.one_permission.writes > 0);
  assert.deepEqual(await client.state(), before);
});
