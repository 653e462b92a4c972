// Replays recordings of the hosted Management API. Each is `{exchanges: [...]}`, and an exchange has
// `method`, `path`, `request`, `status` and `response`. CORE_RECORDINGS is the folder.

const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { test } = require("node:test");

const { sandbox } = require("../support.js");
const { connect } = require("./client.js");

const FOLDER = process.env.CORE_RECORDINGS ?? "";

/** Keys whose values the sandbox does not make up. None bears on who may do what. */
const NOT_IMITATED = ["created_at", "updated_at", "picture", "thumbprint_sha256"];
/** Keys that the hosted API has added since the older recordings were made. */
const ADDED_SINCE = ["type", "subject_type_authorization"];

const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

/** The sandbox's ids and checkpoints, by the recorded ones that they stand for. */
class Names extends Map {
  learn(recorded, actual) {
    for (const key of ["id", "next"]) {
      if (recorded?.[key] && actual?.[key] && !this.has(recorded[key])) {
        this.set(recorded[key], actual[key]);
      }
    }
  }

  fill(value) {
    let text = JSON.stringify(value);
    for (const [recorded, actual] of this) text = text.replaceAll(recorded, actual);
    return JSON.parse(text);
  }
}

/** Copies of both values without the keys in which they may differ. */
function comparable(recorded, actual) {
  if (Array.isArray(recorded) && Array.isArray(actual) && recorded.length === actual.length) {
    const pairs = recorded.map((item, index) => comparable(item, actual[index]));
    return [0, 1].map((side) => pairs.map((pair) => pair[side]));
  }
  if (!isObject(recorded) || !isObject(actual)) return [recorded, actual];
  const [left, right] = [{}, {}];
  for (const key of new Set([...Object.keys(recorded), ...Object.keys(actual)])) {
    if (NOT_IMITATED.includes(key) || (ADDED_SINCE.includes(key) && !(key in recorded))) continue;
    // For a role without a description, older replies have null and newer ones "" or no key.
    if (key === "description" && recorded[key] === null && !actual[key]) continue;
    [left[key], right[key]] = comparable(recorded[key], actual[key]);
  }
  return [left, right];
}

/** The request to send. A new user gets the recorded id, by which lists of users are sorted. */
function requestOf({ method, path, request, response }) {
  if (method === "GET") return null;
  const createsUser = method === "POST" && path === "/api/v2/users";
  return createsUser ? { ...request, user_id: response.identities[0].user_id } : request;
}

/** What the tenant held before the recording began: its own system API. */
function startingState(exchanges) {
  const listed = exchanges.flatMap(({ response }) => response?.resource_servers ?? []);
  return { resource_servers: listed.filter((api) => api.is_system).slice(0, 1) };
}

async function replay(client, exchanges) {
  await client.load(startingState(exchanges));
  const names = new Names();
  for (const exchange of exchanges) {
    const { method, status, response } = exchange;
    const actual = await client.call(method, names.fill(exchange.path), names.fill(requestOf(exchange)));
    const place = `${exchange.n}: ${method} ${exchange.path}`;
    names.learn(response, actual.body);
    // One recorder kept no body for an error.
    const isBodyLost = status >= 400 && Object.keys(response).length === 0;
    const [expected, got] = isBodyLost ? [] : comparable(names.fill(response), actual.body);
    assert.deepEqual({ place, status: actual.status, body: got }, { place, status, body: expected });
  }
}

const skip = !fs.existsSync(FOLDER) && "there is no folder of recordings";

test("the sandbox answers as the hosted API did", { skip }, async (t) => {
  const client = await connect(await sandbox(t));
  const files = fs.readdirSync(FOLDER, { recursive: true, encoding: "utf8" });
  let replayed = 0;
  for (const file of files.filter((name) => name.endsWith(".json")).sort()) {
    const { exchanges } = JSON.parse(fs.readFileSync(path.join(FOLDER, file), "utf8"));
    await t.test(file, async () => {
      await replay(client, exchanges);
      replayed += exchanges.length;
    });
  }
  assert(replayed > 0, "the folder holds no recording");
  t.diagnostic(`${replayed} exchanges were answered as recorded`);
});
