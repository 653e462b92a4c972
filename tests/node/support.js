// The binary under test, and servers on loopback.

const assert = require("node:assert/strict");
const { execFileSync, spawn } = require("node:child_process");
const { once } = require("node:events");
const fs = require("node:fs");
const http = require("node:http");
const os = require("node:os");
const path = require("node:path");
const readline = require("node:readline");

const BINARY = process.env.ROLECALL ?? assert.fail("set ROLECALL to the binary's path");
const folder = fs.mkdtempSync(path.join(os.tmpdir(), "rolecall-"));
process.on("exit", () => fs.rmSync(folder, { recursive: true }));

/** Writes a file in the folder that the binary runs in, and gives its path. */
function write(name, content) {
  const file = path.join(folder, name);
  fs.writeFileSync(file, content);
  return file;
}

/** The binary's standard output. Throws unless it exits with 0. */
function rolecall(...args) {
  return execFileSync(BINARY, args, { cwd: folder, env: {}, encoding: "utf8", stdio: "pipe" });
}

/** Serves a state file, or an empty tenant in memory, until the test ends, and gives the address. */
async function sandbox(t, file) {
  const child = spawn(BINARY, ["sandbox", ...(file ? ["--state", file] : [])], {
    env: {},
    stdio: ["ignore", "pipe", "ignore"],
  });
  t.after(() => child.kill());
  for await (const line of readline.createInterface(child.stdout)) {
    return line.slice(line.indexOf("http://"));
  }
  assert.fail("the sandbox did not start");
}

/** Answers with `reply` until the test ends, and keeps the requests. */
async function mock(t, reply) {
  const requests = [];
  const server = http.createServer(async (request, response) => {
    let body = "";
    for await (const chunk of request.setEncoding("utf8")) body += chunk;
    requests.push({ method: request.method, url: request.url, headers: request.headers, body });
    reply(response, request);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close().closeAllConnections());
  const address = server.address();
  assert(address && typeof address === "object");
  return { address: `http://127.0.0.1:${address.port}`, requests };
}

module.exports = { mock, rolecall, sandbox, write };
