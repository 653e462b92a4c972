// An Auth0 post-login Action, written by `rolecall export action`. It asks the
// Authorization Extension what a login gets, and denies the login if it cannot
// find out. It needs the secret AUTHZ_API_URL, the address of the extension's
// API, and the secrets that go with AUTH:
//
//   "key"     AUTHZ_API_KEY, which the extension shows once, when it is rotated
//   "client"  AUTH0_DOMAIN, AUTH0_CLIENT_ID and AUTH0_CLIENT_SECRET of a
//             machine client that is authorized for the extension's API

/** @type {"key" | "client"} */
const AUTH = "key";
const NAMESPACE = "https://example.com/";
/** @type {List[]} */
const CLAIMS = ["groups", "roles", "permissions"];
/** @type {Token[]} */
const TOKENS = ["idToken", "accessToken"];
/** @type {List[]} The lists to write to `app_metadata.authorization`. */
const PERSIST = [];
/** @type {List[]} The lists to unite with those in the user's own profile. */
const PASSTHROUGH = [];
// Where the profile holds the identity provider's groups. A key of the same
// name in `app_metadata` can override it.
const GROUPS_ATTRIBUTE = "groups";

const TIMEOUT_MS = 5000;
const EXTENSION_AUDIENCE = "urn:auth0-authz-api";
const CACHE_KEY = "rolecall:extension-token";
const MINUTE_MS = 60_000;
const LONGEST_CACHE_MS = 24 * 60 * MINUTE_MS;
// Tokens count against a monthly quota, so a refused one is not replaced at
// every login.
const RENEW_AFTER_MS = 10 * MINUTE_MS;

/**
 * @param {Login} event
 * @param {LoginApi} api
 */
exports.onExecutePostLogin = async (event, api) => {
  // A token for this audience could edit everyone's access.
  const audiences = [
    event.resource_server?.identifier,
    event.request?.query?.audience,
    event.request?.body?.audience,
  ];
  if (audiences.flat().includes(EXTENSION_AUDIENCE)) {
    api.access.deny("no_end_users");
    return;
  }

  try {
    const policy = await fetchPolicy(event, api);
    for (const list of PASSTHROUGH) {
      policy[list] = [...new Set([...ownList(event, list), ...policy[list]])];
    }
    persist(event, api, policy);
    for (const token of TOKENS) {
      for (const claim of CLAIMS) {
        api[token].setCustomClaim(NAMESPACE + claim, policy[claim]);
      }
    }
  } catch (error) {
    // Other errors can quote the request's headers, and so a secret.
    const reason = error instanceof Fault ? error.message : "the call failed";
    console.log(`Authorization Extension: ${reason}`);
    api.access.deny("Your access could not be checked. Please try again.");
  }
};

/** An error whose message is safe to log. */
class Fault extends Error {}

/**
 * @param {Login} event
 * @param {LoginApi} api
 * @returns {Promise<Policy>}
 */
async function fetchPolicy(event, api) {
  const base = secret(event, "AUTHZ_API_URL").replace(/(\/api)?\/*$/, "");
  checkAddress("AUTHZ_API_URL", base);
  const user = encodeURIComponent(event.user.user_id);
  const client = encodeURIComponent(event.client.client_id);
  const url = `${base}/api/users/${user}/policy/${client}`;
  const login = {
    connectionName: event.connection.name,
    groups: ownList(event, "groups"),
  };
  const { status, body } =
    AUTH === "key"
      ? await post(url, login, { "x-api-key": secret(event, "AUTHZ_API_KEY") })
      : await postAsClient(event, api, url, login);
  if (status !== 200) throw new Fault(`the reply has status ${status}`);
  const lists = [body?.groups, body?.roles, body?.permissions];
  if (!lists.every((list) => Array.isArray(list) && list.every(isText))) {
    throw new Fault("the reply is not a policy");
  }
  return body;
}

/**
 * Posts with the machine client's token, from the cache if it is there.
 * @param {Login} event
 * @param {LoginApi} api
 * @param {string} url
 * @param {object} request
 * @returns {Promise<Reply>}
 */
async function postAsClient(event, api, url, request) {
  const domain = secret(event, "AUTH0_DOMAIN").replace(/\/+$/, "");
  const issuer = domain.includes("://") ? domain : `https://${domain}`;
  checkAddress("AUTH0_DOMAIN", issuer);
  const id = secret(event, "AUTH0_CLIENT_ID");
  const owner = `${issuer} ${id}`;
  /** @param {string} token */
  const send = (token) => post(url, request, { authorization: `Bearer ${token}` });

  const cached = parse(api.cache.get(CACHE_KEY)?.value);
  if (cached?.owner === owner) {
    const reply = await send(cached.token);
    const isRecent = Date.now() - cached.time < RENEW_AFTER_MS;
    if (reply.status !== 401 || isRecent) return reply;
  }

  const { status, body } = await post(`${issuer}/oauth/token`, {
    grant_type: "client_credentials",
    client_id: id,
    client_secret: secret(event, "AUTH0_CLIENT_SECRET"),
    audience: EXTENSION_AUDIENCE,
  });
  const token = body?.access_token;
  if (status !== 200 || !isText(token)) {
    throw new Fault(`the token call gave status ${status} and no token`);
  }
  const ttl = Math.min(body.expires_in * 1000 - MINUTE_MS, LONGEST_CACHE_MS);
  const entry = JSON.stringify({ owner, token, time: Date.now() });
  if (!(ttl > 0) || api.cache.set(CACHE_KEY, entry, { ttl }).type === "error") {
    console.log("Authorization Extension: the token could not be cached");
  }
  return send(token);
}

/**
 * Gives up in time, even if a reply starts and then stalls.
 * @param {string} url
 * @param {object} request
 * @param {Record<string, string>} headers
 * @returns {Promise<Reply>}
 */
function post(url, request, headers = {}) {
  const controller = new AbortController();
  return new Promise((resolve, reject) => {
    const expire = () => reject(new Fault(`no answer in ${TIMEOUT_MS} ms`));
    const timer = setTimeout(expire, TIMEOUT_MS);
    fetch(url, {
      method: "POST",
      headers: { "content-type": "application/json", ...headers },
      body: JSON.stringify(request),
      redirect: "manual", // Following one would hand a secret to another address.
      signal: controller.signal,
    })
      .then(async (reply) => ({ status: reply.status, body: parse(await reply.text()) }))
      .then(resolve, reject)
      .finally(() => clearTimeout(timer));
  }).finally(() => controller.abort());
}

/**
 * A list from the user's own profile. Providers give nothing, one string, a
 * list of names or, as Google does, a list of objects with a `name`. The
 * extension refuses a request with an empty name.
 * @param {Login} event
 * @param {List} list
 * @returns {string[]}
 */
function ownList(event, list) {
  const value = event.user[list === "groups" ? GROUPS_ATTRIBUTE : list];
  const items = isText(value) ? value.split(/[\s,]+/) : value;
  if (!Array.isArray(items)) return [];
  return items.map((item) => item?.name ?? item).filter(isText).filter(Boolean);
}

/**
 * Auth0 limits the rate of writes to metadata, so only a change is written.
 * @param {Login} event
 * @param {LoginApi} api
 * @param {Policy} policy
 */
function persist(event, api, policy) {
  if (PERSIST.length === 0) return;
  const wanted = Object.fromEntries(PERSIST.map((list) => [list, policy[list]]));
  const stored = event.user.app_metadata?.authorization ?? {};
  /** @param {object} lists */
  const text = (lists) => JSON.stringify(Object.entries(lists).sort());
  if (text(stored) !== text(wanted)) api.user.setAppMetadata("authorization", wanted);
}

/**
 * Secrets travel only over https, or to a sandbox on this machine.
 * @param {string} name
 * @param {string} address
 */
function checkAddress(name, address) {
  if (!/^(https:\/\/|http:\/\/127\.0\.0\.1:\d+$)/.test(address)) {
    throw new Fault(`${name} must start with https://`);
  }
}

/**
 * @param {string | undefined} json
 * @returns {any} Undefined unless it is JSON.
 */
function parse(json) {
  try {
    return JSON.parse(json ?? "");
  } catch {
    return undefined;
  }
}

/**
 * @param {Login} event
 * @param {string} name
 * @returns {string}
 */
function secret(event, name) {
  const value = event.secrets?.[name]?.trim();
  if (!value) throw new Fault(`the secret ${name} is missing`);
  return value;
}

/**
 * @param {unknown} value
 * @returns {value is string}
 */
function isText(value) {
  return typeof value === "string";
}

/**
 * @typedef {"groups" | "roles" | "permissions"} List
 * @typedef {Record<List, string[]>} Policy
 * @typedef {{status: number, body: any}} Reply
 * @typedef {"idToken" | "accessToken"} Token
 * @typedef {{audience?: unknown}} Params
 * @typedef {{
 *   user: {user_id: string, app_metadata?: {authorization?: object}} & Record<string, unknown>,
 *   client: {client_id: string},
 *   connection: {name: string},
 *   resource_server?: {identifier: string},
 *   request?: {query?: Params, body?: Params},
 *   secrets?: Record<string, string | undefined>,
 * }} Login
 * @typedef {{setCustomClaim(name: string, value: unknown): unknown}} Claims
 * @typedef {Record<Token, Claims> & {
 *   access: {deny(reason: string): unknown},
 *   user: {setAppMetadata(name: string, value: unknown): unknown},
 *   cache: {
 *     get(key: string): {value: string} | undefined,
 *     set(key: string, value: string, options: {ttl: number}): {type: string},
 *   },
 * }} LoginApi
 */
