// A plain client of a sandbox's Core RBAC, and of its routes for seeding and counting.

const assert = require("node:assert/strict");

/** Gets a token from the sandbox at `address`, and gives functions that use it. */
async function connect(address) {
  assert.match(address, /^http:\/\/127\.0\.0\.1:\d+$/, "the address must be a sandbox's");
  const body = new URLSearchParams({
    grant_type: "client_credentials",
    audience: `${address}/api/v2/`,
  });
  const granted = await fetch(`${address}/oauth/token`, { method: "POST", body });
  const token = JSON.parse(await granted.text()).access_token;

  /** The status and the body, which is null when there is none. */
  async function call(method, path, request) {
    const response = await fetch(address + path, {
      method,
      headers: { authorization: `Bearer ${token}`, "content-type": "application/json" },
      body: request == null ? undefined : JSON.stringify(request),
    });
    return { status: response.status, body: JSON.parse((await response.text()) || "null") };
  }

  async function control(method, name, request) {
    const { status, body } = await call(method, `/sandbox/core/${name}`, request);
    assert(status < 300, JSON.stringify(body));
    return body;
  }

  return {
    call,
    state: () => control("GET", "state"),
    load: (state) => control("PUT", "state", state),
    takeCalls: () => control("DELETE", "calls"),
  };
}

module.exports = { connect };
