// Counts the calls that auth0-deploy-cli makes for the roles of a running sandbox:
//
//   node tests/node/core/count-calls.js http://127.0.0.1:PORT
//
// It prints JSON: for `default` and for `dry_run_apply`, which is the tool's mode that compares
// first, the counts for `no_change` and `one_permission`. The sandbox's state is put back after.

const assert = require("node:assert/strict");

const { connect } = require("./client.js");
const { importTenant } = require("./deploy-cli.js");

const MODES = { default: [], dry_run_apply: ["--dry-run", "--apply"] };

/** The roles as a tenant.yaml lists them. */
function declaredRoles(state) {
  const roles = state.roles.filter((role) => !role.owner_id);
  return roles.map(({ name, description, permissions }) => ({ name, description, permissions }));
}

/** The same roles, with one permission taken from the first that has several. */
function withOneChange(roles) {
  const changed = roles.find((role) => role.permissions.length > 1);
  assert(changed, "no role has two permissions");
  return roles.with(roles.indexOf(changed), { ...changed, permissions: changed.permissions.slice(1) });
}

async function countCalls(address) {
  const client = await connect(address);
  const state = await client.state();
  const unchanged = declaredRoles(state);

  async function count(roles, flags) {
    await client.takeCalls();
    try {
      await importTenant(address, JSON.stringify({ roles }), { only: ["roles"], flags });
      assert.deepEqual(declaredRoles(await client.state()), roles, "the import did not do its job");
      return await client.takeCalls();
    } finally {
      await client.load(state);
    }
  }

  const counts = [];
  for (const [mode, flags] of Object.entries(MODES)) {
    const no_change = await count(unchanged, flags);
    counts.push([mode, { no_change, one_permission: await count(withOneChange(unchanged), flags) }]);
  }
  return Object.fromEntries(counts);
}

if (require.main === module) {
  countCalls(process.argv[2]).then((counts) => console.log(JSON.stringify(counts)));
}

module.exports = { countCalls };
