// A login through the Action that `rolecall export action` prints.

const assert = require("node:assert/strict");
const vm = require("node:vm");

const { rolecall, sandbox, write } = require("./support.js");

const NAMESPACE = "https://acme.example/";
const KEY = "made-up-key";
const CLIENT_SECRET = "made-up-secret";
const POLICY = { groups: ["Finance"], roles: ["Reader"], permissions: ["read"] };

/** The Action that these flags give. */
const exported = (...flags) => rolecall("export", "action", "--namespace", NAMESPACE, ...flags);
const SOURCE = exported();

const answer = (status, body) => (response) => response.writeHead(status).end(body);
const allow = answer(200, JSON.stringify(POLICY));

/** The key of each sandbox, by its address. */
const keys = new Map();

/** `api.cache`, with Auth0's limits on an entry. */
function newCache() {
  const entries = new Map();
  const set = (key, value, { ttl }) => {
    assert(ttl > 0 && ttl <= 24 * 3_600_000 && key.length <= 64);
    if (value.length > 4096) return { type: "error", code: "CacheValueSizeExceeded" };
    entries.set(key, { value, ttl });
    return { type: "success" };
  };
  return { entries, get: (key) => entries.get(key), set };
}

/** Runs the printed Action as Auth0 would, with no `require`, and gives all that it did. */
async function logIn(address, changes = {}, source = SOURCE, cache = newCache()) {
  const denials = [];
  const logs = [];
  const delays = [];
  const [idToken, accessToken, appMetadata] = [{}, {}, {}];
  const log = (...values) => logs.push(values.join(" "));
  const timer = (callback, delay) => {
    delays.push(delay);
    return setTimeout(callback, delay);
  };
  const action = {};
  vm.compileFunction(source, ["exports", "console", "setTimeout"])(action, { log }, timer);
  const event = {
    user: { user_id: "auth0|ada" },
    client: { client_id: "timesheets" },
    connection: { name: "corp-ad" },
    request: { query: {}, body: {} },
    secrets: { AUTHZ_API_URL: `${address}/api`, AUTHZ_API_KEY: keys.get(address) ?? KEY },
    ...changes,
  };
  await action["onExecutePostLogin"](event, {
    access: { deny: (reason) => denials.push(reason) },
    idToken: { setCustomClaim: (name, value) => (idToken[name] = value) },
    accessToken: { setCustomClaim: (name, value) => (accessToken[name] = value) },
    user: { setAppMetadata: (name, value) => (appMetadata[name] = value) },
    cache,
  });
  for (const secret of [KEY, CLIENT_SECRET, ...keys.values(), "eyJ"]) {
    assert(![...logs, ...denials].join().includes(secret), "a secret was shown");
  }
  return { denials, logs, delays, idToken, accessToken, appMetadata };
}

function assertDenied(login, cause) {
  assert.equal(login.denials.length, 1);
  assert.deepEqual([login.idToken, login.accessToken, login.appMetadata], [{}, {}, {}]);
  assert.match([...login.logs, ...login.denials].join(), cause);
}

/** Serves a tenant as state.json, and gets its key as the guide says to: by rotating it. */
async function serve(t, state) {
  const address = await sandbox(t, write("state.json", JSON.stringify(state)));
  const json = async (path, options) => JSON.parse(await (await fetch(address + path, options)).text());
  const grant = { grant_type: "client_credentials", audience: "urn:auth0-authz-api" };
  const granted = await json("/oauth/token", { method: "POST", body: new URLSearchParams(grant) });
  const headers = { authorization: `Bearer ${granted.access_token}` };
  const rotated = await json("/api/configuration/rotate-apikey", { method: "PATCH", headers });
  keys.set(address, rotated.hash);
  return address;
}

module.exports = {
  CLIENT_SECRET,
  KEY,
  NAMESPACE,
  POLICY,
  allow,
  answer,
  assertDenied,
  exported,
  logIn,
  newCache,
  serve,
};
